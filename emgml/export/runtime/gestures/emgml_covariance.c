/* The matrix logarithm of the channels' covariance, through Jacobi's eigenvalue method. */
#include "emgml_internal.h"

#if EMGML_USES_LOGCOV

#define MOST_SWEEPS 12
/* An entry this small beside its two diagonal entries is rounding error. */
#define NEGLIGIBLE 1e-6f

typedef float matrix[EMGML_CHANNELS][EMGML_CHANNELS];

static void rotate(float *first, float *second, float cosine, float sine) {
  float before = *first;
  *first = cosine * before - sine * *second;
  *second = sine * before + cosine * *second;
}

/* Turn axes p and q so that their entry vanishes. Returns whether there was anything to do. */
static bool annul(matrix entries, matrix vectors, int p, int q) {
  float entry = entries[p][q];
  if (fabsf(entry) <= NEGLIGIBLE * sqrtf(fabsf(entries[p][p])) * sqrtf(fabsf(entries[q][q]))) return false;
  float ratio = (entries[q][q] - entries[p][p]) / (2.0f * entry);
  float tangent = (ratio < 0.0f ? -1.0f : 1.0f) / (fabsf(ratio) + sqrtf(ratio * ratio + 1.0f));
  float cosine = 1.0f / sqrtf(tangent * tangent + 1.0f), sine = tangent * cosine;
  for (int k = 0; k < EMGML_CHANNELS; k++) {
    rotate(&vectors[k][p], &vectors[k][q], cosine, sine);
    if (k == p || k == q) continue;
    rotate(&entries[k][p], &entries[k][q], cosine, sine);
    entries[p][k] = entries[k][p];
    entries[q][k] = entries[k][q];
  }
  entries[p][p] -= tangent * entry;
  entries[q][q] += tangent * entry;
  entries[p][q] = entries[q][p] = 0.0f;
  return true;
}

float *emgml_log_covariance(const emgml_state *state, float *row) {
  matrix entries, vectors;
  for (int p = 0, cell = 0; p < EMGML_CHANNELS; p++) {
    for (int q = p; q < EMGML_CHANNELS; q++, cell++) {
      float total = 0.0f;
      for (int block = 0; block < EMGML_WINDOW_BLOCKS; block++) total += state->blocks[block].moments[cell];
      total *= EMGML_READ(emgml_channels[p].gain) * EMGML_READ(emgml_channels[q].gain) * (1.0f / EMGML_WINDOW);
      entries[p][q] = entries[q][p] = total;
      vectors[p][q] = vectors[q][p] = p == q ? 1.0f : 0.0f;
    }
  }
  bool turned = true;
  for (int sweep = 0; turned && sweep < MOST_SWEEPS; sweep++) {
    turned = false;
    for (int p = 0; p < EMGML_CHANNELS; p++) {
      for (int q = p + 1; q < EMGML_CHANNELS; q++) turned = annul(entries, vectors, p, q) || turned;
    }
  }
  float logs[EMGML_CHANNELS];
  for (int k = 0; k < EMGML_CHANNELS; k++) logs[k] = logf(emgml_max(entries[k][k], 0.0f) + EMGML_COVARIANCE_RIDGE);
  for (int p = 0; p < EMGML_CHANNELS; p++) {
    for (int q = p; q < EMGML_CHANNELS; q++, row++) {
      *row = 0.0f;
      for (int k = 0; k < EMGML_CHANNELS; k++) *row += vectors[p][k] * logs[k] * vectors[q][k];
    }
  }
  return row;
}

#endif
