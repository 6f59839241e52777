/* A refreshed model names a window by its distances from each label's prototypes: the taught ones and the new ones.
 *
 * They are weighted by inverse distance (Shepard, 1968), so nothing has to be solved on the board.
 */
#include "emgml_internal.h"

float emgml_full_level(const emgml_state *state, int gesture) {
  float taught = EMGML_READ(emgml_classes[gesture].full_level);
  return state->memory.refreshed ? taught * expf(state->memory.levels[gesture] / EMGML_LEVEL_STEPS) : taught;
}

#if EMGML_REFRESH_AXES

void emgml_place(const float *row, int8_t *place) {
  for (int axis = 0; axis < EMGML_REFRESH_AXES; axis++) {
    place[axis] = emgml_byte(emgml_affine(emgml_refresh_axes[axis], row, EMGML_COLUMNS));
  }
}

/* A label's taught prototypes are numbered first. */
static float squared_distance(const emgml_memory *memory, int label, int number, const int8_t *place) {
  uint32_t total = 0;
  for (int axis = 0; axis < EMGML_REFRESH_AXES; axis++) {
    int own = number < EMGML_TAUGHT ? EMGML_READ_BYTE(emgml_taught[label][number][axis])
                                    : memory->prototypes[label][number - EMGML_TAUGHT][axis];
    unsigned gap = (unsigned)(own > place[axis] ? own - place[axis] : place[axis] - own);
    total += gap * gap;
  }
  return (float)total;
}

void emgml_classify_by_prototypes(const emgml_state *state, const float *row, float *probabilities) {
  int8_t place[EMGML_REFRESH_AXES];
  float total = 0.0f;
  emgml_place(row, place);
  for (int label = 0; label < EMGML_CLASSES; label++) {
    probabilities[label] = 0.0f;
    for (int number = 0; number < EMGML_TAUGHT + EMGML_PHASES; number++) {
      float nearness = 1.0f / (squared_distance(&state->memory, label, number, place) + EMGML_SOFTENING);
      probabilities[label] += nearness * nearness * nearness;
    }
    total += probabilities[label];
  }
  for (int label = 0; label < EMGML_CLASSES; label++) probabilities[label] /= total;
}

float emgml_novelty_by_prototypes(const emgml_state *state, const float *row, int gesture) {
  int8_t place[EMGML_REFRESH_AXES];
  float nearest = 1e30f;
  emgml_place(row, place);
  for (int number = 0; number < EMGML_TAUGHT + EMGML_PHASES; number++) {
    nearest = emgml_min(nearest, squared_distance(&state->memory, gesture, number, place));
  }
  return sqrtf(nearest / EMGML_USUAL_GAP + 1.0f / EMGML_REFRESH_AXES) - 1.0f;
}

#endif
