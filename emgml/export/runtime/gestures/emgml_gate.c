/* The onset gate: whether the muscles are active. */
#include "emgml_internal.h"

/* The RMS across channels of each one's envelope over its quiet amplitude. */
static float level_of(emgml_state *state, const float *values) {
  float weight = emgml_weight_at(state->age, EMGML_GATE_SMOOTHING), total = 0.0f;
  for (int at = 0; at < EMGML_CHANNELS; at++) {
    float *envelope = &state->channels[at].envelope;
    *envelope += weight * (fabsf(values[at]) * EMGML_READ(emgml_channels[at].gain) - *envelope);
    total += *envelope * *envelope;
  }
  return sqrtf(total * (1.0f / EMGML_CHANNELS));
}

/* Two thresholds on the level, above a noise floor that follows it. */
void emgml_follow_gate(emgml_state *state, const float *values) {
  emgml_gate *gate = &state->gate;
  float level = gate->level = level_of(state, values);
  bool was_open = gate->open, quiet = level < EMGML_GATE_CLOSES * gate->floor;
  bool crossing = was_open ? quiet : level > EMGML_GATE_OPENS * gate->floor;

  gate->quiet = emgml_max(emgml_min(level, gate->quiet * EMGML_QUIET_RISE), 0.5f * EMGML_FLOOR_LOWEST);
  gate->pending = crossing ? gate->pending + 1 : 0;
  if (gate->pending > (was_open ? EMGML_GATE_CLOSE_AFTER : EMGML_GATE_OPEN_AFTER)) {
    gate->open = !was_open;
    gate->pending = 0;
  }

  float gap = level - gate->floor;
  if (gap < 0.0f) {
    gate->floor = emgml_max(gate->floor + gap * EMGML_FLOOR_FALL, EMGML_FLOOR_LOWEST);
  } else if (!was_open && !crossing) {
    gate->floor += gap * EMGML_FLOOR_RISE;
  } else if (level < EMGML_FLOOR_CEILING) { /* a higher level may be a held gesture */
    gate->floor += gap * EMGML_FLOOR_RISE_WHILE_OPEN;
  }
}
