/* From each window to one announcement for each contraction.
 *
 * The log odds that a window shows its likeliest gesture, and not background activity, are a weighted sum of its
 * predictors. A hold starts when the gesture is the likelier of the two, or when a close match has lasted. It ends when
 * the muscles let go, or when the classifier has seen something else for long enough.
 */
#include "emgml_internal.h"

/* The novelty of a row outside a classifier's own border. */
#define OUTSIDE 1e3f

/* The likeliest gesture, the window's probabilities of it and of rest, and its predictors. */
typedef struct {
  int candidate;
  float share, resting, predictors[EMGML_PREDICTORS];
} window;

#if EMGML_REFRESH_AXES
static bool classify(const emgml_state *state, const float *row, float *probabilities) {
  if (!state->memory.refreshed) return emgml_classify(row, probabilities);
  emgml_classify_by_prototypes(state, row, probabilities);
  return false;
}

static float novelty(const emgml_state *state, const float *row, int gesture) {
  return state->memory.refreshed ? emgml_novelty_by_prototypes(state, row, gesture) : emgml_novelty(row, gesture);
}
#else
#define classify(state, row, probabilities) emgml_classify(row, probabilities)
#define novelty(state, row, gesture) emgml_novelty(row, gesture)
#endif

static void follow(emgml_state *state, const float *probabilities, window *now) {
  emgml_decision *decision = &state->decision;
  float level = emgml_max(state->gate.level, 1e-30f), rival = 0.0f;
  bool first = decision->mean_level <= 0.0f; /* belief and rest start from the first window */
  now->candidate = 0, now->share = -1.0f, now->resting = 0.0f;
  for (int number = 0; number < EMGML_CLASSES; number++) {
    bool rests = number == EMGML_REST || (!state->gate.open && EMGML_READ(emgml_classes[number].gated) > 0.0f);
    float share = rests ? 0.0f : probabilities[number];
    now->resting += probabilities[number] - share;
    decision->beliefs[number] += (first ? 1.0f : EMGML_BELIEF_GAIN) * (share + 1e-30f - decision->beliefs[number]);
    decision->doubts[number] += EMGML_DOUBT_GAIN * (share * (1.0f - share) + 1e-30f - decision->doubts[number]);
    if (number == EMGML_REST) continue;
    rival = emgml_max(rival, emgml_min(share, now->share));
    if (share > now->share) now->candidate = number, now->share = share;
  }
  decision->rested += (first ? 1.0f : EMGML_REST_GAIN) * (now->resting + 1e-30f - decision->rested);
  decision->age *= 1.0f - EMGML_WIPE_GAIN * now->resting * now->resting;
  decision->age = emgml_min(decision->age + EMGML_STEP_S * (1.0f - now->resting) + 1e-30f, EMGML_OLDEST_S);
  decision->mean_level += EMGML_RISE_GAIN * (level - decision->mean_level);

  float *predictors = now->predictors, full_level = emgml_full_level(state, now->candidate);
  predictors[EMGML_BIAS] = 1.0f;
  predictors[EMGML_BELIEF] = decision->beliefs[now->candidate];
  predictors[EMGML_RIVAL] = rival;
  predictors[EMGML_RESTED] = decision->rested;
  predictors[EMGML_FAINT] = emgml_max(0.0f, 1.0f - level / (EMGML_FAINT_PART * full_level));
  predictors[EMGML_AGE] = decision->age;
  predictors[EMGML_CONTRAST] = emgml_min(logf(emgml_max(level / state->gate.quiet, 1.0f)), EMGML_MOST_CONTRAST);
  predictors[EMGML_RISE] = emgml_max(0.0f, 1.0f - decision->mean_level / level);
  predictors[EMGML_DOUBT] = decision->doubts[now->candidate];
}

static bool is_gesture(emgml_state *state, const window *now, bool lost) {
  emgml_decision *decision = &state->decision;
  /* A window still shows a gesture for a while after the muscles have let go of it. */
  if (now->resting > now->share || state->gate.level - state->gate.floor > EMGML_RELEASE_SHARE * decision->recent) {
    decision->spent = EMGML_NOTHING;
  }
  /* Whatever a failing electrode shows is no gesture. */
  bool possible = !state->failing_for && now->share > 0.0f && now->predictors[EMGML_NOVELTY] < EMGML_BORDER;
  possible = possible && now->candidate != decision->held && now->candidate != decision->spent;
  if (!possible || now->candidate != decision->candidate) decision->lasted = 0.0f;
  decision->candidate = now->candidate;
  if (!possible) return false;
  const float *weights = emgml_odds[now->candidate];
  float match = emgml_dot(weights, now->predictors, EMGML_AGE) - EMGML_THRESHOLD;
  bool close = match > EMGML_CLOSE_ODDS && (lost || decision->held == EMGML_NOTHING);
  decision->lasted = emgml_max(0.0f, decision->lasted + (close ? EMGML_STEP_S : -EMGML_STEP_S));
  float odds = match + emgml_dot(weights + EMGML_AGE, now->predictors + EMGML_AGE, EMGML_PREDICTORS - EMGML_AGE);
  return decision->lasted > EMGML_LASTING_S + EMGML_STEP_S / 100 || (decision->held == EMGML_NOTHING && odds > 0.0f);
}

/* Whether the hold has ended. Its level says so first, but only if it stood well clear of rest. */
static bool lets_go(emgml_state *state, const window *now, bool lost) {
  emgml_decision *decision = &state->decision;
  float floor = state->gate.floor, excess = emgml_max(state->gate.level - floor, 0.0f);
  float following = EMGML_STEP_S / EMGML_RECENT_S * (excess < decision->recent ? 1 : 5);
  decision->recent += (excess - decision->recent) * emgml_min(1.0f, following);
  float own = emgml_min(decision->recent, emgml_full_level(state, decision->held) - floor);
  float pace = 0.0f, slowly = 1.0f / (EMGML_RELEASE_S + EMGML_RESTING_S);
  if (own > floor && excess < EMGML_RELEASE_SHARE * own) pace += 1.0f / EMGML_RELEASE_S;
  if (now->resting > now->share) pace += slowly;
  if (lost) pace += 1.0f / EMGML_LOST_S;
  decision->letting_go = emgml_max(0.0f, decision->letting_go + EMGML_STEP_S * (pace > 0.0f ? pace : -2.0f * slowly));
  return decision->letting_go > 0.999f;
}

static void take_hold(emgml_decision *decision, const emgml_gate *gate, const window *now) {
  float odds = emgml_dot(emgml_confidence[now->candidate], now->predictors, EMGML_PREDICTORS);
  decision->held = now->candidate;
  decision->confidence = 1.0f / (1.0f + expf(emgml_min(-odds, 80.0f)));
  decision->level = emgml_max(decision->level, gate->level);
  decision->recent = emgml_max(gate->level - gate->floor, 0.0f);
  decision->letting_go = 0.0f;
}

static float strength_of(const emgml_state *state) {
  const emgml_decision *decision = &state->decision;
  if (decision->held == EMGML_NOTHING) return 0.0f;
  float floor = state->gate.floor, full = emgml_max(emgml_full_level(state, decision->held) - floor, 0.5f * floor);
  return emgml_min(emgml_max((decision->level - floor) / full, 0.0f), 1.0f);
}

emgml_event emgml_event_of(const emgml_decision *decision, emgml_kind kind) {
  emgml_event event = {kind, decision->held, decision->confidence, kind == EMGML_GESTURE ? decision->strength : 0.0f};
  return event;
}

int emgml_decide(emgml_state *state, const float *row, emgml_event *events) {
  emgml_decision *decision = &state->decision;
  float probabilities[EMGML_CLASSES];
  bool outside = classify(state, row, probabilities);
  window now;
  follow(state, probabilities, &now);
  if (state->age <= EMGML_SETTLING) return 0; /* hum still leaks through a notch that has just started */
  now.predictors[EMGML_NOVELTY] = outside ? OUTSIDE : novelty(state, row, now.candidate);

  bool lost = decision->held != EMGML_NOTHING && now.share - probabilities[decision->held] > EMGML_LOST_LEAD;
  bool chosen = is_gesture(state, &now, lost);
  int count = 0;
  decision->level += (state->gate.level - decision->level) * emgml_min(1.0f, EMGML_STEP_S / EMGML_STRENGTH_S);
  if (decision->held != EMGML_NOTHING && (chosen || lets_go(state, &now, lost))) {
    events[count++] = emgml_event_of(decision, EMGML_RELEASE);
    decision->spent = decision->held;
    decision->held = EMGML_NOTHING;
  }
  if (chosen) take_hold(decision, &state->gate, &now);
  decision->strength = strength_of(state);
  if (chosen) events[count++] = emgml_event_of(decision, EMGML_GESTURE);
  return count;
}
