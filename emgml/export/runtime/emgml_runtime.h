/* emgml's recognizer in C99: samples in, one event for each contraction out.
 *
 * Include emgml_model.h, which gives the model's sizes and then includes this file. Nothing here allocates memory or
 * keeps global state. Every counter stops at its largest value and every sum starts afresh, so it can run for days.
 */
#ifndef EMGML_RUNTIME_H
#define EMGML_RUNTIME_H

#include <stdbool.h>
#include <stdint.h>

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

/* The fields of the structures below are private. They stand here so that a program can own the memory. */

typedef struct {
  bool started;
  float offset, latest, raw;
#if EMGML_SECTIONS
  float memory[EMGML_SECTIONS][2];
#endif
  float envelope, swing;
#if EMGML_ENVELOPE
  float last;
  int32_t still;
#else
  float fast, slow;
#endif
#if EMGML_HUM_LINES
  float power, resonators[EMGML_HUM_LINES][2];
#endif
#if EMGML_DIFFERENCES
  float previous, slope;
#endif
} emgml_channel;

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
} emgml_state;

/* The labels, in UTF-8. EMGML_REST is the index of rest, or -1. */
extern const char *const emgml_labels[EMGML_CLASSES];

void emgml_init(emgml_state *state);

/* Take one sample of EMGML_CHANNELS values, in the unit of training, EMGML_RATE times a second. NaN marks a missing
 * value. `events` has room for EMGML_MAX_EVENTS. Returns how many were written.
 */
int emgml_push(emgml_state *state, const float *sample, emgml_event *events);

/* Say that samples were lost. This releases what is held and starts afresh. Returns the number of events. */
int emgml_interrupt(emgml_state *state, emgml_event *events);

/* The label of the gesture that is held now, or -1. */
int emgml_held(const emgml_state *state);

/* Its strength now, from 0 to 1. */
float emgml_strength(const emgml_state *state);

#ifdef __cplusplus
}
#endif

#endif
