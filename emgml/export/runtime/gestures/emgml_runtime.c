/* The path of one sample: front end, gate, features, classifier, decision. */
#include <stddef.h>

#include "emgml_internal.h"

static void start_stream(emgml_state *state) {
  emgml_zero(state, offsetof(emgml_state, cued));
  state->gate.floor = EMGML_GATE_FLOOR;
  state->gate.quiet = 1e30f;
  state->decision.held = state->decision.candidate = state->decision.spent = EMGML_NOTHING;
  emgml_start_windows(state);
}

void emgml_init(emgml_state *state) {
  emgml_zero(state, sizeof *state);
  state->cued = EMGML_NOTHING;
  emgml_seal(&state->memory);
  start_stream(state);
}

static int take_window(emgml_state *state, emgml_event *events) {
  float row[EMGML_COLUMNS];
  emgml_extract(state, row);
  if (state->cued == EMGML_NOTHING) return emgml_decide(state, row, events);
#if EMGML_REFRESH_AXES
  emgml_gather(state, row);
#endif
  return 0;
}

int emgml_push(emgml_state *state, const float *sample, emgml_event *events) {
  float values[EMGML_CHANNELS];
  if (!emgml_condition(state, sample, values)) return 0;
  emgml_follow_gate(state, values);
  emgml_guard_electrodes(state, values);
  state->age = emgml_older(state->age, 1);
  return emgml_accumulate(state, values) ? take_window(state, events) : 0;
}

int emgml_interrupt(emgml_state *state, emgml_event *events) {
  int count = 0;
  if (state->decision.held != EMGML_NOTHING) events[count++] = emgml_event_of(&state->decision, EMGML_RELEASE);
#if EMGML_REFRESH_AXES
  if (state->cued != EMGML_NOTHING) state->gathering.interrupted = true;
#endif
  start_stream(state);
  return count;
}

int emgml_held(const emgml_state *state) { return state->cued == EMGML_NOTHING ? state->decision.held : EMGML_NOTHING; }

float emgml_strength(const emgml_state *state) { return emgml_held(state) < 0 ? 0.0f : state->decision.strength; }
