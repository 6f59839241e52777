/* emgml's regressor in C99: samples in, a value for each target out.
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

/* The fields of these two are private. They stand here so that a program can own the memory. */

/* Distances from neutral, as shares of the target's range. */
typedef struct {
  float delayed[EMGML_DELAYS], smoothed, speed;
} emgml_target;

typedef struct {
  int32_t age, failing_for, steps, failed_steps;
  int phase, filled, newest;
  emgml_channel channels[EMGML_CHANNELS];
  float sums[EMGML_CHANNELS], means[EMGML_TIME_CONSTANTS][EMGML_CHANNELS], weights[EMGML_TIME_CONSTANTS];
  emgml_target targets[EMGML_TARGETS];
} emgml_state;

/* The targets' names, in UTF-8. */
extern const char *const emgml_targets[EMGML_TARGETS];

void emgml_init(emgml_state *state);

/* Take one sample of EMGML_CHANNELS values, in the unit of training, EMGML_RATE times a second. NaN marks a missing
 * value. Returns 1 if it has written EMGML_TARGETS new `values`, in the targets' own units, and otherwise 0.
 */
int emgml_push(emgml_state *state, const float *sample, float *values);

/* Say that samples were lost. This writes each target's neutral value, starts afresh, and returns 1. */
int emgml_interrupt(emgml_state *state, float *values);

/* Where a value lies in its target's range: 0 at the lowest that training saw, and 1 at the highest. */
float emgml_share(int target, float value);

#ifdef __cplusplus
}
#endif

#endif
