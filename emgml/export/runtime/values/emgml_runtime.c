/* The path of one sample: front end, envelopes, a blend of linear and kernel ridge regression, and smoothing. */
#include "emgml_internal.h"

void emgml_init(emgml_state *state) { emgml_zero(state, sizeof *state); }

/* Each channel's envelope at each time constant. A failing step leaves them as they were. */
static void follow_envelopes(emgml_state *state, float *row) {
  for (int at = 0; at < EMGML_TIME_CONSTANTS; at++) {
    float gain = state->failing_for ? 0.0f : EMGML_READ(emgml_gains[at]);
    state->weights[at] += gain * (EMGML_STEP - state->weights[at]);
    float scale = 1.0f / emgml_max(state->weights[at], 1e-6f);
    for (int channel = 0; channel < EMGML_CHANNELS; channel++) {
      float *mean = &state->means[at][channel];
      *mean += gain * (state->sums[channel] * EMGML_READ(emgml_scales[channel]) + 1e-30f - *mean);
      *row++ = *mean * scale;
    }
  }
  emgml_zero(state->sums, sizeof state->sums);
}

/* It overwrites `row`. */
static void regress(float *row, float *answers) {
  float place[EMGML_AXES];
  for (int at = 0; at < EMGML_TARGETS; at++) answers[at] = emgml_affine(emgml_linear[at], row, EMGML_COLUMNS);
  for (int column = 0; column < EMGML_COLUMNS; column++) {
#if EMGML_LOGARITHMS
    row[column] = logf(row[column] + EMGML_READ(emgml_floors[column]));
#else
    row[column] = sqrtf(row[column]);
#endif
  }
  for (int at = 0; at < EMGML_AXES; at++) place[at] = emgml_affine(emgml_projection[at], row, EMGML_COLUMNS);
  for (int point = 0; point < EMGML_POINTS; point++) {
    float similarity = expf(-sqrtf(emgml_squared_distance(emgml_points[point], place, EMGML_AXES)));
    for (int at = 0; at < EMGML_TARGETS; at++) answers[at] += similarity * EMGML_READ(emgml_weights[point][at]);
  }
}

/* In range, delayed by its lag, through the 1 euro filter (Casiez et al., 2012), and still near neutral. */
static float smoothed(emgml_state *state, int at, float answer) {
  const emgml_target_settings *settings = &emgml_target_table[at];
  emgml_target *target = &state->targets[at];
  float low = EMGML_READ(settings->low), high = EMGML_READ(settings->high), neutral = EMGML_READ(settings->neutral);
  float extent = high - low, share = emgml_min(emgml_max(answer, (low - neutral) / extent), (high - neutral) / extent);
  if (state->failed_steps > EMGML_HELD_STEPS || state->failed_steps > state->steps) share = 0.0f;
  if (state->steps == 0) {
    for (int place = 0; place < EMGML_DELAYS; place++) target->delayed[place] = share;
    target->smoothed = share;
  }
  target->delayed[state->newest] = share;
  int due = (state->newest + EMGML_DELAYS - (int)EMGML_READ(settings->lag)) % EMGML_DELAYS;
  float change = target->delayed[due] - target->smoothed;
  target->speed += EMGML_SPEED_GAIN * (change / EMGML_STEP_S - target->speed);
  float turn = EMGML_SLOWEST_TURN + EMGML_TURN_FOR_SPEED * fabsf(target->speed);
  target->smoothed += change * turn / (1.0f + turn);
  float size = fabsf(target->smoothed);
  size = emgml_min(size, emgml_max(0.0f, 2.0f * (size - EMGML_READ(settings->dead_zone))));
  return emgml_min(emgml_max(neutral + (target->smoothed < 0.0f ? -size : size) * extent, low), high);
}

static void take_step(emgml_state *state, float *values) {
  float row[EMGML_COLUMNS];
  follow_envelopes(state, row);
  regress(row, values);
  state->failed_steps = state->failing_for ? emgml_older(state->failed_steps, 1) : 0;
  for (int at = 0; at < EMGML_TARGETS; at++) values[at] = smoothed(state, at, values[at]);
  state->steps = emgml_older(state->steps, 1);
  state->newest = (state->newest + 1) % EMGML_DELAYS;
}

int emgml_push(emgml_state *state, const float *sample, float *values) {
  float signal[EMGML_CHANNELS];
  if (!emgml_condition(state, sample, signal)) return 0;
  emgml_guard_electrodes(state, signal);
  state->age = emgml_older(state->age, 1);
  for (int at = 0; at < EMGML_CHANNELS; at++) state->sums[at] += fabsf(signal[at]);
  if (++state->filled < EMGML_STEP) return 0;
  state->filled = 0;
  take_step(state, values);
  return 1;
}

int emgml_interrupt(emgml_state *state, float *values) {
  for (int at = 0; at < EMGML_TARGETS; at++) values[at] = EMGML_READ(emgml_target_table[at].neutral);
  emgml_init(state);
  return 1;
}

float emgml_share(int target, float value) {
  float low = EMGML_READ(emgml_target_table[target].low);
  return (value - low) / (EMGML_READ(emgml_target_table[target].high) - low);
}
