/* What runs on each sample: the filters, and the check for a failing electrode. */
#include "emgml_frontend.h"

/* Second-order sections, in transposed direct form II. */
static float filtered(emgml_channel *channel) {
  float value = channel->latest;
#if EMGML_SECTIONS
  for (int at = 0; at < EMGML_SECTIONS; at++) {
    const emgml_section *section = &emgml_sections[at];
    float *memory = channel->memory[at];
    float result = EMGML_READ(section->b0) * value + memory[0];
#if EMGML_ONE_POLE
    memory[0] = -EMGML_READ(section->a1) * result;
#else
    memory[0] = EMGML_READ(section->b1) * value - EMGML_READ(section->a1) * result + memory[1];
    memory[1] = EMGML_READ(section->b2) * value - EMGML_READ(section->a2) * result;
#endif
    value = result;
  }
#endif
  return value;
}

bool emgml_condition(emgml_state *state, const float *sample, float *values) {
  for (int at = 0; at < EMGML_CHANNELS; at++) {
    emgml_channel *channel = &state->channels[at];
    float value = sample[EMGML_READ_INDEX(emgml_order[at])];
    if (fabsf(value) < EMGML_LARGEST) { /* otherwise the value before it stands in */
      if (!channel->started) {
        /* Raw EMG loses its first sample, so that no ADC offset rings through the high-pass. */
        channel->offset = EMGML_ENVELOPE ? EMGML_READ(emgml_channels[at].baseline) : value;
        channel->started = true;
      }
      channel->raw = value;
      channel->latest = value - channel->offset;
    }
    values[at] = filtered(channel);
  }
  if (++state->phase < EMGML_DECIMATION) return false;
  state->phase = 0;
#if EMGML_ENVELOPE
  for (int at = 0; at < EMGML_CHANNELS; at++) values[at] = emgml_max(values[at], 0.0f);
#endif
  return true;
}

#if EMGML_ENVELOPE
/* Whether it sticks at a level that no gesture reached. */
static bool misbehaves(emgml_channel *channel, float value, float bound, int32_t age) {
  (void)age;
  channel->still = channel->raw == channel->last ? emgml_older(channel->still, 1) : 1;
  channel->last = channel->raw;
  return channel->still > EMGML_GUARD_STUCK && value > bound;
}
#else
/* Whether its baseline leaps. The sway is the difference between a fast and a slow mean. */
static bool misbehaves(emgml_channel *channel, float value, float bound, int32_t age) {
  (void)value;
  channel->fast += emgml_weight_at(age, EMGML_GUARD_FAST) * (channel->latest - channel->fast);
  channel->slow += emgml_weight_at(age, EMGML_GUARD_SLOW) * (channel->fast - channel->slow);
  float sway = fabsf(channel->fast - channel->slow);
  return sway > bound && sway > EMGML_GUARD_LEAP_OVER_SWING * channel->swing;
}
#endif

#if EMGML_HUM_LINES
/* Whether a resonator at a mains frequency holds most of the channel's power. */
static bool hums(emgml_channel *channel, float value, float faint) {
  bool humming = false;
  channel->power += EMGML_HUM_WEIGHT * (value * value - channel->power);
  for (int line = 0; line < EMGML_HUM_LINES; line++) {
    float cosine = EMGML_READ(emgml_hum_turns[line][0]), sine = EMGML_READ(emgml_hum_turns[line][1]);
    float *z = channel->resonators[line], real = z[0] * cosine - z[1] * sine + EMGML_HUM_WEIGHT * value;
    z[1] = z[0] * sine + z[1] * cosine;
    z[0] = real;
    if (2.0f * (z[0] * z[0] + z[1] * z[1]) > emgml_max(EMGML_HUM_SHARE * channel->power, faint * faint)) humming = true;
  }
  return humming;
}
#endif

void emgml_guard_electrodes(emgml_state *state, const float *values) {
  float weight = emgml_weight_at(state->age, EMGML_GUARD_FAST);
  if (state->failing_for > 0) state->failing_for--;
  for (int at = 0; at < EMGML_CHANNELS; at++) {
    emgml_channel *channel = &state->channels[at];
    const emgml_channel_settings *settings = &emgml_channels[at];
    channel->swing += weight * (fabsf(values[at]) - channel->swing);
    bool failed = misbehaves(channel, values[at], EMGML_READ(settings->bound), state->age);
#if EMGML_HUM_LINES
    bool humming = hums(channel, values[at], EMGML_HUM_OVER_NOISE * EMGML_READ(settings->noise));
    if (humming && state->age >= EMGML_SETTLING) failed = true; /* hum leaks through a notch that has just started */
#endif
    if (failed || channel->swing > EMGML_READ(settings->loud)) state->failing_for = EMGML_GUARD_AFTERMATH;
  }
}
