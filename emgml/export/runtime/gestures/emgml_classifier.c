/* From a row of features to a probability for each class, and a score of how unlike a gesture the row is. */
#include "emgml_internal.h"

static inline void softmax(float *scores) {
  float best = scores[0], total = 0.0f;
  for (int number = 1; number < EMGML_CLASSES; number++) best = emgml_max(best, scores[number]);
  for (int number = 0; number < EMGML_CLASSES; number++) total += scores[number] = expf(scores[number] - best);
  float scale = 1.0f / total;
  for (int number = 0; number < EMGML_CLASSES; number++) scores[number] *= scale;
}

#if EMGML_CLASSIFIER == EMGML_LINEAR

bool emgml_classify(const float *row, float *scores) {
  for (int number = 0; number < EMGML_CLASSES; number++) {
    scores[number] = emgml_affine(emgml_weights[number], row, EMGML_COLUMNS);
  }
  softmax(scores);
  return false;
}

#elif EMGML_CLASSIFIER == EMGML_NETWORK

bool emgml_classify(const float *row, float *scores) {
  float hidden[EMGML_HIDDEN];
  for (int unit = 0; unit < EMGML_HIDDEN; unit++) {
    hidden[unit] = tanhf(emgml_affine(emgml_hidden_weights[unit], row, EMGML_COLUMNS));
  }
  for (int number = 0; number < EMGML_CLASSES; number++) {
    scores[number] = emgml_affine(emgml_weights[number], hidden, EMGML_HIDDEN);
  }
  softmax(scores);
  return false;
}

#elif EMGML_CLASSIFIER == EMGML_KERNEL_RIDGE

/* The probabilities nearest to the scores (Martins and Astudillo, 2016). */
static void sparsemax(float *scores) {
  float cut = -1e30f;
  for (int pass = 0; pass < EMGML_CLASSES; pass++) {
    float total = -1.0f, count = 0.0f;
    for (int number = 0; number < EMGML_CLASSES; number++) {
      if (scores[number] > cut) {
        total += scores[number];
        count += 1.0f;
      }
    }
    cut = total / count;
  }
  for (int number = 0; number < EMGML_CLASSES; number++) {
    scores[number] = emgml_min(emgml_max(scores[number] - cut, 0.0f), 1.0f);
  }
}

bool emgml_classify(const float *row, float *scores) {
  float place[EMGML_AXES];
  for (int at = 0; at < EMGML_AXES; at++) place[at] = emgml_affine(emgml_projection[at], row, EMGML_COLUMNS);
  for (int number = 0; number < EMGML_CLASSES; number++) {
    scores[number] = EMGML_READ(emgml_weights[EMGML_POINTS][number]);
  }
  for (int point = 0; point < EMGML_POINTS; point++) {
    float similarity = expf(-sqrtf(emgml_squared_distance(emgml_points[point], place, EMGML_AXES)));
    for (int number = 0; number < EMGML_CLASSES; number++) {
      scores[number] += similarity * EMGML_READ(emgml_weights[point][number]);
    }
  }
  sparsemax(scores);
  return false;
}

#elif EMGML_CLASSIFIER == EMGML_NEAREST_MEAN

bool emgml_classify(const float *row, float *scores) {
  float place[EMGML_COLUMNS];
  int nearest = 0;
  for (int column = 0; column < EMGML_COLUMNS; column++) place[column] = row[column] * EMGML_READ(emgml_scales[column]);
  for (int number = 0; number < EMGML_CLASSES; number++) {
    scores[number] = emgml_squared_distance(emgml_points[number], place, EMGML_COLUMNS);
    if (scores[number] < scores[nearest]) nearest = number;
  }
  bool outside = scores[nearest] > EMGML_READ(emgml_squared_radii[nearest]);
  for (int number = 0; number < EMGML_CLASSES; number++) scores[number] *= -EMGML_SHARPNESS;
  softmax(scores);
  return outside;
}

#elif EMGML_CLASSIFIER == EMGML_BANDS

/* How far the log RMS `levels` lie from one class's bands. The columns' weights add up to 1. */
static float cost_of(const emgml_band *bands, const float *levels) {
  float off_middle[EMGML_COLUMNS], shared = 0.0f, cost = 0.0f;
  for (int column = 0; column < EMGML_COLUMNS; column++) {
    float lower = EMGML_READ(bands[column].log_lower), upper = EMGML_READ(bands[column].log_upper);
    float weight = EMGML_READ(emgml_band_columns[column].weight);
    float beyond = emgml_max(emgml_max(lower - levels[column], levels[column] - upper), 0.0f);
    off_middle[column] = levels[column] - 0.5f * (lower + upper);
    shared += weight * off_middle[column];
    cost += weight * beyond * beyond;
  }
  /* Muscles rise and fall together with effort, so most of a miss that all channels share is forgiven. */
  for (int column = 0; column < EMGML_COLUMNS; column++) {
    float miss = off_middle[column] - EMGML_BAND_EFFORT_SHARE * shared;
    cost += EMGML_BAND_MIDDLE_WEIGHT * EMGML_READ(emgml_band_columns[column].weight) * miss * miss;
  }
  return cost * EMGML_BAND_SCALE;
}

static bool is_inside(const emgml_band *bands, const float *row) {
  for (int column = 0; column < EMGML_COLUMNS; column++) {
    if (row[column] < EMGML_READ(bands[column].lower) || row[column] > EMGML_READ(bands[column].upper)) return false;
  }
  return true;
}

bool emgml_classify(const float *row, float *scores) {
  float levels[EMGML_COLUMNS];
  bool outside = EMGML_BAND_LITERAL;
  for (int column = 0; column < EMGML_COLUMNS; column++) {
    const emgml_band_column *settings = &emgml_band_columns[column];
    levels[column] = logf(emgml_max(row[column] - EMGML_READ(settings->quietest), 0.0f) + EMGML_READ(settings->floor));
  }
  for (int number = 0; number < EMGML_CLASSES; number++) {
    float cost = cost_of(emgml_bands[number], levels);
    if (EMGML_BAND_LITERAL) {
      bool inside = is_inside(emgml_bands[number], row);
      cost = inside ? emgml_min(cost, 0.5f) : cost + 1.0f;
      outside = outside && !inside;
    }
    scores[number] = -EMGML_SHARPNESS * sqrtf(cost);
  }
  softmax(scores);
  return outside;
}

#endif

float emgml_novelty(const float *row, int gesture) {
#if EMGML_PATTERN
  float pattern[EMGML_PATTERN], held = 0.0f, starting = 0.0f;
  for (int at = 0; at < EMGML_PATTERN; at++) {
    float value = row[EMGML_READ_INDEX(emgml_pattern_columns[at])], floor = EMGML_READ(emgml_pattern_floors[at]);
    pattern[at] = floor > EMGML_NO_FLOOR ? emgml_max(value, floor) + logf(1.0f + expf(-fabsf(value - floor))) : value;
  }
  const emgml_axis *axes = emgml_gestures[gesture - (EMGML_REST >= 0 && gesture > EMGML_REST)];
  for (int at = 0; at < EMGML_PATTERN; at++) {
    float place = emgml_dot(emgml_pattern_axes[at], pattern, EMGML_PATTERN), precision = EMGML_READ(axes[at].precision);
    float off_hold = place - EMGML_READ(axes[at].held), off_start = place - EMGML_READ(axes[at].starting);
    held += off_hold * off_hold * precision;
    starting += off_start * off_start * precision;
  }
  return sqrtf((emgml_min(held, starting) / EMGML_USUAL_DISTANCE + 1.0f) / EMGML_PATTERN) - 1.0f;
#else
  (void)row, (void)gesture;
  return 0.0f;
#endif
}
