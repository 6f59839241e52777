/* What the runtime's files share: the model's tables, which emgml_model.c defines, and the stages of the path. */
#ifndef EMGML_INTERNAL_H
#define EMGML_INTERNAL_H

#include "emgml_frontend.h"

#ifdef __cplusplus
extern "C" {
#endif

#define EMGML_NOTHING (-1)
/* The steps of a refreshed level that make a factor of e. */
#define EMGML_LEVEL_STEPS 16.0f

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

extern const emgml_class_settings emgml_classes[EMGML_CLASSES] EMGML_TABLE;
extern const float emgml_odds[EMGML_CLASSES][EMGML_PREDICTORS] EMGML_TABLE;
extern const float emgml_confidence[EMGML_CLASSES][EMGML_PREDICTORS] EMGML_TABLE;
extern const uint16_t emgml_features[EMGML_FEATURES] EMGML_TABLE;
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

#if EMGML_REFRESH_AXES
/* A window shows its gesture at `clear` times the level of rest, and a cue needs `windows` of those. */
typedef struct {
  float clear, windows;
} emgml_cue_settings;

extern const emgml_cue_settings emgml_cues[EMGML_CLASSES] EMGML_TABLE;
extern const float emgml_refresh_axes[EMGML_REFRESH_AXES][EMGML_COLUMNS + 1] EMGML_TABLE;
extern const int8_t emgml_taught[EMGML_CLASSES][EMGML_TAUGHT][EMGML_REFRESH_AXES] EMGML_TABLE;
#endif

/* The nearest that a prototype can hold. */
static inline int8_t emgml_byte(float value) {
  return (int8_t)((int)(emgml_min(emgml_max(value, -127.0f), 127.0f) + 127.5f) - 127);
}

void emgml_follow_gate(emgml_state *state, const float *values);

void emgml_start_windows(emgml_state *state);
/* Returns whether these values complete a window. */
bool emgml_accumulate(emgml_state *state, const float *values);
void emgml_extract(const emgml_state *state, float *row);
float *emgml_log_covariance(const emgml_state *state, float *row);

/* Fills in a probability for each class, and returns whether the row lies outside the classifier's own border. */
bool emgml_classify(const float *row, float *probabilities);
/* How unlike this gesture the row is: 0 for a usual window of it. */
float emgml_novelty(const float *row, int gesture);

/* These stand in for the two above once the model is refreshed. */
void emgml_classify_by_prototypes(const emgml_state *state, const float *row, float *probabilities);
float emgml_novelty_by_prototypes(const emgml_state *state, const float *row, int gesture);
/* Where the row lies along the axes of the prototypes. */
void emgml_place(const float *row, int8_t *place);
/* The level at which a gesture's strength is 1. */
float emgml_full_level(const emgml_state *state, int gesture);

void emgml_gather(emgml_state *state, const float *row);
/* Give the memory its checksum. */
void emgml_seal(emgml_memory *memory);

int emgml_decide(emgml_state *state, const float *row, emgml_event *events);
emgml_event emgml_event_of(const emgml_decision *decision, emgml_kind kind);

#ifdef __cplusplus
}
#endif

#endif
