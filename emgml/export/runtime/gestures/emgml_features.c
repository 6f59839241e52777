/* Windows and features. No sample is kept: each feature comes from sums over the window's blocks.
 *
 * EMGML_TERM_X is the place of term X among the sums, or -1 if no feature needs it. The first EMGML_DIFFERENCES terms
 * need earlier samples, and a window leaves out those that reach back before its start.
 */
#include "emgml_internal.h"

void emgml_start_windows(emgml_state *state) {
  state->blocks_to_go = EMGML_WINDOW_BLOCKS;
#if EMGML_HISTORY_SPANS
  for (int block = 0; block < EMGML_HISTORY_BLOCKS; block++) { /* the time before the start is quiet */
    for (int at = 0; at < EMGML_CHANNELS; at++) {
      state->history[block][at] = EMGML_BLOCK * EMGML_READ(emgml_channels[at].noise);
    }
  }
#endif
}

static void clear(emgml_block *block) {
  for (int at = 0; at < EMGML_CHANNELS; at++) {
    for (int term = 0; term < EMGML_TERMS; term++) block->sums[at][term] = 0.0f;
#if EMGML_DIFFERENCES
    for (int term = 0; term < EMGML_DIFFERENCES; term++) block->heads[at][term] = 0.0f;
#endif
  }
#if EMGML_USES_LOGCOV
  for (int cell = 0; cell < EMGML_CHANNELS * (EMGML_CHANNELS + 1) / 2; cell++) block->moments[cell] = 0.0f;
#endif
}

#if EMGML_DIFFERENCES
static void add_differences(emgml_state *state, int at, float value) {
  emgml_channel *channel = &state->channels[at];
  emgml_block *block = &state->blocks[state->block];
  /* Where a term goes that needs one sample before this one, and one that needs two. */
  float *one = state->filled < 1 ? block->heads[at] : block->sums[at];
  float *two = state->filled < 2 ? block->heads[at] : block->sums[at];
  float slope = value - channel->previous;
  (void)one, (void)two;
#if EMGML_TERM_STEP >= 0
  one[EMGML_TERM_STEP] += fabsf(slope);
#endif
#if EMGML_TERM_BEND >= 0
  two[EMGML_TERM_BEND] += fabsf(slope - channel->slope);
#endif
#if EMGML_TERM_CUBE >= 0
  float bend = slope - channel->slope, slope_square = slope * slope, bend_square = bend * bend;
  one[EMGML_TERM_STEP_SQUARE] += slope_square;
  one[EMGML_TERM_STEP_CUBE] += slope_square * slope;
  two[EMGML_TERM_BEND_SQUARE] += bend_square;
  two[EMGML_TERM_BEND_CUBE] += bend_square * bend;
#endif
#if EMGML_TERM_CROSSING >= 0 || EMGML_TERM_TURN >= 0
  float dead_band = EMGML_DEAD_BAND * EMGML_READ(emgml_channels[at].noise), bound = -dead_band * dead_band;
#endif
#if EMGML_TERM_CROSSING >= 0
  if (value * channel->previous < bound) one[EMGML_TERM_CROSSING] += 1.0f;
#endif
#if EMGML_TERM_TURN >= 0
  if (slope * channel->slope < bound) two[EMGML_TERM_TURN] += 1.0f;
#endif
#if EMGML_TERM_LEAP >= 0
  if (fabsf(slope) > EMGML_WILLISON_THRESHOLD * EMGML_READ(emgml_channels[at].noise)) one[EMGML_TERM_LEAP] += 1.0f;
#endif
  channel->previous = value;
  channel->slope = slope;
}
#endif

bool emgml_accumulate(emgml_state *state, const float *values) {
  emgml_block *block = &state->blocks[state->block];
  if (state->filled == 0) clear(block);
  for (int at = 0; at < EMGML_CHANNELS; at++) {
    block->sums[at][EMGML_TERM_MAGNITUDE] += fabsf(values[at]);
#if EMGML_TERM_SQUARE >= 0
    block->sums[at][EMGML_TERM_SQUARE] += values[at] * values[at];
#endif
#if EMGML_TERM_CUBE >= 0
    block->sums[at][EMGML_TERM_CUBE] += values[at] * values[at] * values[at];
#endif
#if EMGML_TERM_VALUE >= 0
    block->sums[at][EMGML_TERM_VALUE] += values[at];
#endif
#if EMGML_DIFFERENCES
    add_differences(state, at, values[at]);
#endif
  }
#if EMGML_USES_LOGCOV
  float *moment = block->moments;
  for (int row = 0; row < EMGML_CHANNELS; row++) {
    for (int column = row; column < EMGML_CHANNELS; column++) *moment++ += values[row] * values[column];
  }
#endif
  if (++state->filled < EMGML_BLOCK) return false;

#if EMGML_HISTORY_SPANS
  state->newest = (state->newest + 1) % EMGML_HISTORY_BLOCKS;
  for (int at = 0; at < EMGML_CHANNELS; at++) state->history[state->newest][at] = block->sums[at][EMGML_TERM_MAGNITUDE];
#endif
  state->filled = 0;
  state->block = (state->block + 1) % EMGML_WINDOW_BLOCKS; /* now the window's first, and the next to be filled */
  if (--state->blocks_to_go > 0) return false;
  state->blocks_to_go = EMGML_STEP_BLOCKS;
  return true;
}

static float sum_of(const emgml_state *state, int at, int term) {
  float total = 0.0f;
  if (term < 0) return total;
  for (int block = 0; block < EMGML_WINDOW_BLOCKS; block++) {
    total += state->blocks[block].sums[at][term];
#if EMGML_DIFFERENCES
    if (term < EMGML_DIFFERENCES && block != state->block) total += state->blocks[block].heads[at][term];
#endif
  }
  return total;
}

static float mean_of(const emgml_state *state, int at, int term) {
  float weight = 1.0f / EMGML_WINDOW;
  if (term == EMGML_TERM_STEP) weight = 1.0f / (EMGML_WINDOW - 1);
  if (term == EMGML_TERM_BEND) weight = 1.0f / (EMGML_WINDOW - 2);
  return weight * sum_of(state, at, term);
}

static float variance_of(const emgml_state *state, int at) {
  float mean = mean_of(state, at, EMGML_TERM_VALUE);
  return emgml_max(mean_of(state, at, EMGML_TERM_SQUARE) - mean * mean, 0.0f) * (EMGML_WINDOW / (EMGML_WINDOW - 1.0f));
}

static float logarithm(float amplitude, int at) {
  return logf(amplitude + EMGML_LOG_FLOOR * EMGML_READ(emgml_channels[at].noise));
}

/* `count` is how many terms the window holds. */
static float skew_of(const emgml_state *state, int at, int square, int cube, float count) {
  float size = sqrtf(sum_of(state, at, square) / count) + EMGML_LOG_FLOOR * EMGML_READ(emgml_channels[at].noise);
  return sum_of(state, at, cube) / (count * size * size * size);
}

/* Each of these writes its columns at `row`, and returns the place after them. */

static float *channel_feature(const emgml_state *state, int feature, int at, float *row) {
  switch (feature) {
    case EMGML_MAV: *row++ = mean_of(state, at, EMGML_TERM_MAGNITUDE); break;
    case EMGML_IEMG: *row++ = sum_of(state, at, EMGML_TERM_MAGNITUDE); break;
    case EMGML_RMS: *row++ = sqrtf(mean_of(state, at, EMGML_TERM_SQUARE)); break;
    case EMGML_SSI: *row++ = sum_of(state, at, EMGML_TERM_SQUARE); break;
    case EMGML_VAR: *row++ = variance_of(state, at); break;
    case EMGML_STD: *row++ = sqrtf(variance_of(state, at)); break;
    case EMGML_WL: *row++ = sum_of(state, at, EMGML_TERM_STEP); break;
    case EMGML_ZC: *row++ = sum_of(state, at, EMGML_TERM_CROSSING); break;
    case EMGML_SSC: *row++ = sum_of(state, at, EMGML_TERM_TURN); break;
    case EMGML_WAMP: *row++ = sum_of(state, at, EMGML_TERM_LEAP); break;
    case EMGML_LOGAMP:
      *row++ = logarithm(mean_of(state, at, EMGML_TERM_MAGNITUDE), at);
      *row++ = logarithm(sqrtf(mean_of(state, at, EMGML_TERM_SQUARE)), at);
      *row++ = logarithm(mean_of(state, at, EMGML_TERM_STEP), at);
      *row++ = logarithm(mean_of(state, at, EMGML_TERM_BEND), at);
      break;
    case EMGML_ROOTAMP:
      *row++ = sqrtf(mean_of(state, at, EMGML_TERM_MAGNITUDE));
      *row++ = sqrtf(mean_of(state, at, EMGML_TERM_STEP));
      break;
    case EMGML_SKEW:
      *row++ = skew_of(state, at, EMGML_TERM_SQUARE, EMGML_TERM_CUBE, EMGML_WINDOW);
      *row++ = skew_of(state, at, EMGML_TERM_STEP_SQUARE, EMGML_TERM_STEP_CUBE, EMGML_WINDOW - 1);
      *row++ = skew_of(state, at, EMGML_TERM_BEND_SQUARE, EMGML_TERM_BEND_CUBE, EMGML_WINDOW - 2);
      break;
    default: break;
  }
  return row;
}

static float *share_of_effort(const emgml_state *state, float *row) {
  float total = 0.0f;
  for (int at = 0; at < EMGML_CHANNELS; at++) {
    total += row[at] = mean_of(state, at, EMGML_TERM_MAGNITUDE) * EMGML_READ(emgml_channels[at].gain);
  }
  float scale = 1.0f / (total * (1.0f / EMGML_CHANNELS) + EMGML_LOG_FLOOR);
  for (int at = 0; at < EMGML_CHANNELS; at++) row[at] = sqrtf(row[at] * scale);
  return row + EMGML_CHANNELS;
}

#if EMGML_HISTORY_SPANS
/* Each channel's log amplitude in spans that reach back from the window's end. */
static void history(const emgml_state *state, float *row) {
  for (int span = 0; span < EMGML_HISTORY_SPANS; span++) {
    int nearest = EMGML_READ_INDEX(emgml_history_edges[span]), end = EMGML_READ_INDEX(emgml_history_edges[span + 1]);
    float weight = 1.0f / ((float)(end - nearest) * EMGML_BLOCK);
    for (int at = 0; at < EMGML_CHANNELS; at++) {
      float total = 0.0f;
      for (int back = nearest; back < end; back++) {
        total += state->history[state->newest - back + (back > state->newest ? EMGML_HISTORY_BLOCKS : 0)][at];
      }
      *row++ = logarithm(total * weight, at);
    }
  }
}
#endif

void emgml_extract(const emgml_state *state, float *row) {
  for (int number = 0; number < EMGML_FEATURES; number++) {
    int feature = EMGML_READ_INDEX(emgml_features[number]);
    if (feature == EMGML_SHARE) {
      row = share_of_effort(state, row);
#if EMGML_USES_LOGCOV
    } else if (feature == EMGML_LOGCOV) {
      row = emgml_log_covariance(state, row);
#endif
    } else {
      for (int at = 0; at < EMGML_CHANNELS; at++) row = channel_feature(state, feature, at, row);
    }
  }
#if EMGML_HISTORY_SPANS
  history(state, row);
#endif
}
