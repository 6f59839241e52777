/* What the runtime's files share: the model's tables, which emgml_model.c defines, and the stages of the path. */
#ifndef EMGML_INTERNAL_H
#define EMGML_INTERNAL_H

#include <math.h>

#include "emgml_model.h"

#ifdef __AVR__
#include <avr/pgmspace.h>
#define EMGML_TABLE PROGMEM
#define EMGML_READ(entry) pgm_read_float(&(entry))
#define EMGML_READ_INDEX(entry) ((int)pgm_read_word(&(entry)))
#else
#define EMGML_TABLE
#define EMGML_READ(entry) (entry)
#define EMGML_READ_INDEX(entry) ((int)(entry))
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define EMGML_NOTHING (-1)
#define EMGML_LONG_AGO 1000000000L

/* The values of EMGML_CLASSIFIER. */
#define EMGML_LINEAR 1
#define EMGML_NETWORK 2
#define EMGML_KERNEL_RIDGE 3
#define EMGML_NEAREST_MEAN 4
#define EMGML_BANDS 5

/* The entries of emgml_features. docs/reference/features.md gives their formulas. */
enum {
  EMGML_MAV,
  EMGML_IEMG,
  EMGML_RMS,
  EMGML_SSI,
  EMGML_VAR,
  EMGML_STD,
  EMGML_WL,
  EMGML_ZC,
  EMGML_SSC,
  EMGML_WAMP,
  EMGML_LOGAMP,
  EMGML_ROOTAMP,
  EMGML_SKEW,
  EMGML_SHARE,
  EMGML_LOGCOV
};

typedef struct {
  float baseline; /* an envelope's zero */
  float noise;    /* the quiet amplitude, which frees the features of the unit */
  float gain;     /* one over that */
  float loud;     /* a working electrode stays under this amplitude */
  float bound;    /* and its baseline sways less than this; an envelope sticks only under it */
} emgml_channel_settings;

typedef struct {
  float gated, full_level;
} emgml_class_settings;

/* Where a gesture lies along one axis, when held and as it starts, and one over its variance there. */
typedef struct {
  float held, starting, precision;
} emgml_axis;

/* What tells a gesture from background activity. Those before EMGML_AGE say how well a window matches it. */
enum {
  EMGML_BIAS,
  EMGML_BELIEF,
  EMGML_RIVAL,
  EMGML_RESTED,
  EMGML_NOVELTY,
  EMGML_FAINT,
  EMGML_AGE,
  EMGML_CONTRAST,
  EMGML_RISE,
  EMGML_DOUBT,
  EMGML_PREDICTORS
};

typedef struct {
  float b0, b1, b2, a1, a2;
} emgml_section;

extern const uint16_t emgml_order[EMGML_CHANNELS] EMGML_TABLE;
extern const emgml_channel_settings emgml_channels[EMGML_CHANNELS] EMGML_TABLE;
extern const emgml_class_settings emgml_classes[EMGML_CLASSES] EMGML_TABLE;
extern const float emgml_odds[EMGML_CLASSES][EMGML_PREDICTORS] EMGML_TABLE;
extern const float emgml_confidence[EMGML_CLASSES][EMGML_PREDICTORS] EMGML_TABLE;
extern const uint16_t emgml_features[EMGML_FEATURES] EMGML_TABLE;
#if EMGML_SECTIONS
extern const emgml_section emgml_sections[EMGML_SECTIONS] EMGML_TABLE;
#endif
#if EMGML_HUM_LINES
extern const float emgml_hum_turns[EMGML_HUM_LINES][2] EMGML_TABLE;
#endif
#if EMGML_HISTORY_SPANS
extern const uint16_t emgml_history_edges[EMGML_HISTORY_SPANS + 1] EMGML_TABLE;
#endif

/* Each row of weights ends in its bias. */
#if EMGML_CLASSIFIER == EMGML_LINEAR
extern const float emgml_weights[EMGML_CLASSES][EMGML_COLUMNS + 1] EMGML_TABLE;
#elif EMGML_CLASSIFIER == EMGML_NETWORK
extern const float emgml_hidden_weights[EMGML_HIDDEN][EMGML_COLUMNS + 1] EMGML_TABLE;
extern const float emgml_weights[EMGML_CLASSES][EMGML_HIDDEN + 1] EMGML_TABLE;
#elif EMGML_CLASSIFIER == EMGML_KERNEL_RIDGE
extern const float emgml_projection[EMGML_AXES][EMGML_COLUMNS + 1] EMGML_TABLE;
extern const float emgml_points[EMGML_POINTS][EMGML_AXES] EMGML_TABLE;
extern const float emgml_weights[EMGML_POINTS + 1][EMGML_CLASSES] EMGML_TABLE; /* the last row is the bias */
#elif EMGML_CLASSIFIER == EMGML_NEAREST_MEAN
extern const float emgml_scales[EMGML_COLUMNS] EMGML_TABLE;
extern const float emgml_points[EMGML_CLASSES][EMGML_COLUMNS] EMGML_TABLE;
extern const float emgml_squared_radii[EMGML_CLASSES] EMGML_TABLE;
#elif EMGML_CLASSIFIER == EMGML_BANDS
typedef struct {
  float quietest, floor, weight;
} emgml_band_column;
typedef struct {
  float lower, upper, log_lower, log_upper;
} emgml_band;
extern const emgml_band_column emgml_band_columns[EMGML_COLUMNS] EMGML_TABLE;
extern const emgml_band emgml_bands[EMGML_CLASSES][EMGML_COLUMNS] EMGML_TABLE;
#endif

#if EMGML_PATTERN
extern const uint16_t emgml_pattern_columns[EMGML_PATTERN] EMGML_TABLE;
extern const float emgml_pattern_floors[EMGML_PATTERN] EMGML_TABLE;
extern const float emgml_pattern_axes[EMGML_PATTERN][EMGML_PATTERN] EMGML_TABLE;
extern const emgml_axis emgml_gestures[EMGML_CLASSES - (EMGML_REST >= 0)][EMGML_PATTERN] EMGML_TABLE;
#endif

/* `table` is in flash. */
static inline float emgml_dot(const float *table, const float *values, int count) {
  float total = 0.0f;
  for (int at = 0; at < count; at++) total += EMGML_READ(table[at]) * values[at];
  return total;
}

static inline float emgml_min(float a, float b) { return a < b ? a : b; }
static inline float emgml_max(float a, float b) { return a > b ? a : b; }
static inline int32_t emgml_older(int32_t age, int32_t by) { return age < EMGML_LONG_AGO ? age + by : age; }

/* Returns whether decimation keeps this sample, and if so fills in `values`. */
bool emgml_condition(emgml_state *state, const float *sample, float *values);
void emgml_follow_gate(emgml_state *state, const float *values);
void emgml_guard_electrodes(emgml_state *state, const float *values);

void emgml_start_windows(emgml_state *state);
/* Returns whether these values complete a window. */
bool emgml_accumulate(emgml_state *state, const float *values);
void emgml_extract(const emgml_state *state, float *row);
float *emgml_log_covariance(const emgml_state *state, float *row);

/* Fills in a probability for each class, and returns whether the row lies outside the classifier's own border. */
bool emgml_classify(const float *row, float *probabilities);
/* How unlike this gesture the row is: 0 for a usual window of it. */
float emgml_novelty(const float *row, int gesture);

int emgml_decide(emgml_state *state, const float *row, emgml_event *events);
emgml_event emgml_event_of(const emgml_decision *decision, emgml_kind kind);

#ifdef __cplusplus
}
#endif

#endif
