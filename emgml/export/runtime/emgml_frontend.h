/* What a recognizer and a regressor share: tables in flash, some arithmetic, and the front end. */
#ifndef EMGML_FRONTEND_H
#define EMGML_FRONTEND_H

#include <math.h>

#include "emgml_model.h"

#ifdef __AVR__
#include <avr/pgmspace.h>
#define EMGML_TABLE PROGMEM
#define EMGML_READ(entry) pgm_read_float(&(entry))
#define EMGML_READ_INDEX(entry) ((int)pgm_read_word(&(entry)))
#define EMGML_READ_BYTE(entry) ((int8_t)pgm_read_byte(&(entry)))
#else
#define EMGML_TABLE
#define EMGML_READ(entry) (entry)
#define EMGML_READ_INDEX(entry) ((int)(entry))
#define EMGML_READ_BYTE(entry) (entry)
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define EMGML_LONG_AGO 1000000000L

typedef struct {
  float baseline; /* an envelope's zero */
  float noise;    /* the quiet amplitude, which frees the features of the unit */
  float gain;     /* one over that */
  float loud;     /* a working electrode stays under this amplitude */
  float bound;    /* and its baseline sways less than this; an envelope sticks only under it */
} emgml_channel_settings;

typedef struct {
  float b0, b1, b2, a1, a2;
} emgml_section;

extern const uint16_t emgml_order[EMGML_CHANNELS] EMGML_TABLE;
extern const emgml_channel_settings emgml_channels[EMGML_CHANNELS] EMGML_TABLE;
#if EMGML_SECTIONS
extern const emgml_section emgml_sections[EMGML_SECTIONS] EMGML_TABLE;
#endif
#if EMGML_HUM_LINES
extern const float emgml_hum_turns[EMGML_HUM_LINES][2] EMGML_TABLE;
#endif

/* In these three, `table` is in flash. */

static inline float emgml_dot(const float *table, const float *values, int count) {
  float total = 0.0f;
  for (int at = 0; at < count; at++) total += EMGML_READ(table[at]) * values[at];
  return total;
}

static inline float emgml_affine(const float *table, const float *values, int count) {
  return emgml_dot(table, values, count) + EMGML_READ(table[count]);
}

static inline float emgml_squared_distance(const float *table, const float *values, int count) {
  float total = 0.0f;
  for (int at = 0; at < count; at++) {
    float gap = values[at] - EMGML_READ(table[at]);
    total += gap * gap;
  }
  return total;
}

static inline float emgml_min(float a, float b) { return a < b ? a : b; }
static inline float emgml_max(float a, float b) { return a > b ? a : b; }
static inline int32_t emgml_older(int32_t age, int32_t by) { return age < EMGML_LONG_AGO ? age + by : age; }

/* The weight of a running mean. It is a plain mean at first, so that it is right from the first sample on. */
static inline float emgml_weight_at(int32_t age, float weight) {
  return age < EMGML_STARTING ? emgml_max(weight, 1.0f / (float)(age + 1)) : weight;
}

static inline void emgml_zero(void *start, uint32_t bytes) {
  while (bytes) ((unsigned char *)start)[--bytes] = 0;
}

/* Returns whether decimation keeps this sample, and if so fills in `values`. */
bool emgml_condition(emgml_state *state, const float *sample, float *values);
void emgml_guard_electrodes(emgml_state *state, const float *values);

#ifdef __cplusplus
}
#endif

#endif
