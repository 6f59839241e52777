/* emgml's recognizer in C99: samples in, one event for each contraction out.
 *
 * Include emgml_model.h, which gives the model's sizes and then includes this file. Nothing here allocates memory or
 * keeps global state. Every counter stops at its largest value and every sum starts afresh, so it can run for days.
 */
#ifndef EMGML_RUNTIME_H
#define EMGML_RUNTIME_H

#include "emgml_channel.h"

#ifdef __cplusplus
extern "C" {
#endif

/* One sample may release a gesture and announce the next. */
#define EMGML_MAX_EVENTS 2

typedef enum { EMGML_GESTURE, EMGML_RELEASE } emgml_kind;

typedef struct {
  emgml_kind kind;
  int label;        /* indexes emgml_labels */
  float confidence; /* 0 to 1 */
  float strength;   /* 0 to 1, and 0 in a release */
} emgml_event;

/* What emgml_refresh returns. */
enum {
  EMGML_REFRESHED,
  EMGML_INCOMPLETE,  /* a label was not cued for long enough, or its gesture did not rise clear of rest */
  EMGML_INTERRUPTED, /* emgml_interrupt was called during a cue */
  EMGML_FAILING,     /* an electrode was failing */
  EMGML_ALIKE,       /* the gestures were far more alike than when they were taught */
  EMGML_NO_ROOM      /* the model leaves its board no room for a refresh */
};

/* A refresh keeps this many prototypes of each label. */
#define EMGML_PHASES 5
#define EMGML_MEMORY_BYTES (EMGML_CLASSES * (EMGML_PHASES * EMGML_REFRESH_AXES + 1) + 5)

/* The fields of the structures below are private. They stand here so that a program can own the memory. */

typedef struct {
  bool open;
  float level, floor, quiet;
  int32_t pending;
} emgml_gate;

/* Sums over a few samples. A window is a whole number of blocks. */
typedef struct {
  float sums[EMGML_CHANNELS][EMGML_TERMS];
#if EMGML_DIFFERENCES
  float heads[EMGML_CHANNELS][EMGML_DIFFERENCES]; /* the terms that reach back into the block before */
#endif
#if EMGML_USES_LOGCOV
  float moments[EMGML_CHANNELS * (EMGML_CHANNELS + 1) / 2];
#endif
} emgml_block;

typedef struct {
  int held, candidate, spent;
  float rested, age, mean_level, beliefs[EMGML_CLASSES], doubts[EMGML_CLASSES];
  float lasted, letting_go, confidence, level, recent, strength;
} emgml_decision;

/* Bytes alone, so that it is the same on every chip. */
typedef struct {
#if EMGML_REFRESH_AXES
  int8_t prototypes[EMGML_CLASSES][EMGML_PHASES][EMGML_REFRESH_AXES];
#endif
  int8_t levels[EMGML_CLASSES]; /* in logarithmic steps from the taught ones */
  uint8_t refreshed, checksum[4];
} emgml_memory;

#if EMGML_REFRESH_AXES
typedef struct {
  emgml_memory memory;
  bool shown[EMGML_CLASSES], interrupted, failing;
  int rests, lingering, phase, windows, in_phase;
  int32_t sums[EMGML_REFRESH_AXES];
  float level_sum, loudest, rest_level, quietest;
} emgml_gathering;
#endif

typedef struct {
  int32_t age, failing_for;
  int phase, filled, block, blocks_to_go;
  emgml_channel channels[EMGML_CHANNELS];
  emgml_gate gate;
  emgml_block blocks[EMGML_WINDOW_BLOCKS];
#if EMGML_HISTORY_SPANS
  int newest;
  float history[EMGML_HISTORY_BLOCKS][EMGML_CHANNELS];
#endif
  emgml_decision decision;
  /* From here on, the fields outlast emgml_interrupt. */
  int cued;
  emgml_memory memory;
#if EMGML_REFRESH_AXES
  emgml_gathering gathering;
#endif
} emgml_state;

/* The labels, in UTF-8. EMGML_REST is the index of rest, or -1. */
extern const char *const emgml_labels[EMGML_CLASSES];

/* Start with the model as it was exported. */
void emgml_init(emgml_state *state);

/* Take one sample of EMGML_CHANNELS values, in the unit of training, EMGML_RATE times a second. NaN marks a missing
 * value. `events` has room for EMGML_MAX_EVENTS. Returns how many were written.
 */
int emgml_push(emgml_state *state, const float *sample, emgml_event *events);

/* Say that samples were lost. This releases what is held, and keeps a refresh. Returns the number of events. */
int emgml_interrupt(emgml_state *state, emgml_event *events);

/* The label of the gesture that is held now, or -1. */
int emgml_held(const emgml_state *state);

/* Its strength now, from 0 to 1. */
float emgml_strength(const emgml_state *state);

/* To refresh the model, cue rest and then each gesture, for two or three seconds each and with rest between them.
 * `label` indexes emgml_labels, and -1 ends the cue. While a label is cued, emgml_push gathers it and gives no event,
 * and nothing counts as held. A gesture that is cued again replaces what was gathered of it.
 */
void emgml_cue(emgml_state *state, int label);

/* End the cue, and use what was gathered. Returns 0 if it was taken. Otherwise it returns why not, and the model is
 * unchanged. Either way, the next cue starts a new refresh.
 */
int emgml_refresh(emgml_state *state);

/* Write the latest refresh, or that there is none, into EMGML_MEMORY_BYTES bytes. */
void emgml_save(const emgml_state *state, unsigned char *memory);

/* Take up what emgml_save wrote. Returns false, and changes nothing, if it is blank, damaged or another model's. */
bool emgml_restore(emgml_state *state, const unsigned char *memory);

#ifdef __cplusplus
}
#endif

#endif
