/* A regressor's tables, which emgml_model.c defines. */
#ifndef EMGML_INTERNAL_H
#define EMGML_INTERNAL_H

#include "emgml_frontend.h"

#ifdef __cplusplus
extern "C" {
#endif

#define EMGML_COLUMNS (EMGML_TIME_CONSTANTS * EMGML_CHANNELS)

/* `lag` is in steps, and `dead_zone` is a share of the range. */
typedef struct {
  float low, high, neutral, lag, dead_zone;
} emgml_target_settings;

extern const emgml_target_settings emgml_target_table[EMGML_TARGETS] EMGML_TABLE;
extern const float emgml_scales[EMGML_CHANNELS] EMGML_TABLE;
extern const float emgml_gains[EMGML_TIME_CONSTANTS] EMGML_TABLE;
#if EMGML_LOGARITHMS
extern const float emgml_floors[EMGML_COLUMNS] EMGML_TABLE;
#endif
/* The rows of these two end in their bias. The answers are distances from neutral, as shares of the range. */
extern const float emgml_linear[EMGML_TARGETS][EMGML_COLUMNS + 1] EMGML_TABLE;
extern const float emgml_projection[EMGML_AXES][EMGML_COLUMNS + 1] EMGML_TABLE;
extern const float emgml_points[EMGML_POINTS][EMGML_AXES] EMGML_TABLE;
extern const float emgml_weights[EMGML_POINTS][EMGML_TARGETS] EMGML_TABLE;

#ifdef __cplusplus
}
#endif

#endif
