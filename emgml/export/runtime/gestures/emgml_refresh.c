/* A refresh: gather prototypes from one repetition of each gesture, check them, and keep them as bytes.
 *
 * A gesture is announced as it starts, so its start needs prototypes as much as its hold does. Each is the mean of a
 * phase that ends twice as long after the onset as the one before. Each cue of rest gives one prototype.
 */
#include "emgml_internal.h"

#define LONGEST_CUE 30000 /* windows, so that no counter overflows */

static void copy(unsigned char *to, const unsigned char *from) {
  for (int32_t at = 0; at < EMGML_MEMORY_BYTES; at++) to[at] = from[at];
}

/* CRC-32. It starts from the model's fingerprint, so another model's memory fails it too. */
static uint32_t checksum_of(const unsigned char *memory, int32_t bytes) {
  uint32_t remainder = EMGML_FINGERPRINT;
  for (int32_t at = 0; at < bytes; at++) {
    remainder ^= memory[at];
    for (int bit = 0; bit < 8; bit++) remainder = remainder & 1 ? (remainder >> 1) ^ 0xEDB88320UL : remainder >> 1;
  }
  return remainder;
}

void emgml_seal(emgml_memory *memory) {
  uint32_t checksum = checksum_of((const unsigned char *)memory, EMGML_MEMORY_BYTES - 4);
  for (int at = 0; at < 4; at++, checksum >>= 8) memory->checksum[at] = (uint8_t)checksum;
}

void emgml_save(const emgml_state *state, unsigned char *memory) {
  copy(memory, (const unsigned char *)&state->memory);
}

bool emgml_restore(emgml_state *state, const unsigned char *memory) {
  if (checksum_of(memory, EMGML_MEMORY_BYTES)) return false; /* with its own checksum, a sound memory gives 0 */
  copy((unsigned char *)&state->memory, memory);
  return true;
}

#if EMGML_REFRESH_AXES

static void start_phase(emgml_gathering *gathering, int phase) {
  gathering->phase = phase;
  gathering->in_phase = 0;
  gathering->level_sum = 0.0f;
  emgml_zero(gathering->sums, sizeof gathering->sums);
}

static void start_cue(emgml_gathering *gathering, int label) {
  /* People do not always relax between gestures, so the quietest rest counts. */
  if (!(gathering->quietest > 0.0f) || gathering->rest_level < gathering->quietest) {
    gathering->quietest = gathering->rest_level;
  }
  gathering->windows = 0;
  gathering->loudest = 0.0f;
  start_phase(gathering, label == EMGML_REST ? gathering->rests : 0);
  if (label == EMGML_REST) return;
  gathering->shown[label] = false;
  gathering->lingering = EMGML_LINGERING;
}

/* People answer a cue late, both ways. So a gesture counts once it is clear of rest, and rest after a pause. */
static bool shows_cue(emgml_state *state) {
  emgml_gathering *gathering = &state->gathering;
  if (state->cued == EMGML_REST) {
    if (!gathering->lingering) return true;
    gathering->lingering--;
    return false;
  }
  float rest = gathering->quietest > 0.0f ? gathering->quietest : state->gate.floor;
  return state->gate.level > EMGML_READ(emgml_cues[state->cued].clear) * rest;
}

void emgml_gather(emgml_state *state, const float *row) {
  emgml_gathering *gathering = &state->gathering;
  int label = state->cued;
  if (state->failing_for) gathering->failing = true;
  if (!shows_cue(state) || state->failing_for || state->age <= EMGML_SETTLING) return;
  if (gathering->windows == LONGEST_CUE) return;

  int8_t place[EMGML_REFRESH_AXES];
  emgml_place(row, place);
  float weight = 1.0f / (float)++gathering->in_phase, level = weight * (gathering->level_sum += state->gate.level);
  for (int axis = 0; axis < EMGML_REFRESH_AXES; axis++) {
    int8_t mean = emgml_byte(weight * (float)(gathering->sums[axis] += place[axis]));
    /* The later phases too, in case the cue ends before they come. */
    for (int at = gathering->phase; at < EMGML_PHASES; at++) gathering->memory.prototypes[label][at][axis] = mean;
  }
  bool enough = ++gathering->windows >= (int)EMGML_READ(emgml_cues[label].windows);
  if (enough) gathering->shown[label] = true;
  if (label == EMGML_REST) {
    if (enough) gathering->rest_level = emgml_max(level, EMGML_FLOOR_LOWEST);
    gathering->rests = (gathering->phase + 1) % EMGML_PHASES;
    return;
  }
  float loudest = emgml_max(gathering->loudest, level);
  float change = EMGML_FULL_OVER_MEAN * loudest / EMGML_READ(emgml_classes[label].full_level);
  gathering->memory.levels[label] = emgml_byte(EMGML_LEVEL_STEPS * logf(change));
  if (gathering->phase < EMGML_PHASES - 1 && gathering->windows == EMGML_FIRST_PHASE << gathering->phase) {
    gathering->loudest = loudest;
    start_phase(gathering, gathering->phase + 1);
  }
}

/* Whether the gestures as a whole, or any two, lie far closer together than their taught prototypes do. */
static bool are_alike(const emgml_memory *memory) {
  float all_now = 0.0f, all_taught = 0.0f;
  for (int one = 0; one < EMGML_CLASSES; one++) {
    for (int other = 0; other < one; other++) {
      if (one == EMGML_REST || other == EMGML_REST) continue;
      float now = 0.0f, taught = 0.0f;
      for (int axis = 0; axis < EMGML_REFRESH_AXES; axis++) {
        int32_t gap = 0, taught_gap = 0;
        for (int at = 0; at < EMGML_PHASES; at++) {
          gap += memory->prototypes[one][at][axis] - memory->prototypes[other][at][axis];
        }
        for (int at = 0; at < EMGML_TAUGHT; at++) {
          taught_gap += EMGML_READ_BYTE(emgml_taught[one][at][axis]) - EMGML_READ_BYTE(emgml_taught[other][at][axis]);
        }
        now += (float)(gap * gap * (EMGML_TAUGHT * EMGML_TAUGHT));
        taught += (float)(taught_gap * taught_gap * (EMGML_PHASES * EMGML_PHASES));
      }
      if (now < EMGML_CLOSEST_PAIR * EMGML_CLOSEST_PAIR * taught) return true;
      all_now += now;
      all_taught += taught;
    }
  }
  return all_now < EMGML_CLOSEST_GESTURES * EMGML_CLOSEST_GESTURES * all_taught;
}

static int verdict_on(const emgml_gathering *gathering) {
  if (gathering->interrupted) return EMGML_INTERRUPTED;
  for (int label = 0; label < EMGML_CLASSES; label++) {
    if (!gathering->shown[label]) return gathering->failing ? EMGML_FAILING : EMGML_INCOMPLETE;
  }
  return are_alike(&gathering->memory) ? EMGML_ALIKE : EMGML_REFRESHED;
}

#endif

void emgml_cue(emgml_state *state, int label) {
  if (label < 0 || label >= EMGML_CLASSES) label = EMGML_NOTHING;
#if EMGML_REFRESH_AXES
  if (label != state->cued && label != EMGML_NOTHING) start_cue(&state->gathering, label);
#endif
  state->cued = label;
}

int emgml_refresh(emgml_state *state) {
  state->cued = EMGML_NOTHING;
#if EMGML_REFRESH_AXES
  emgml_gathering *gathering = &state->gathering;
  int verdict = verdict_on(gathering);
  if (verdict == EMGML_REFRESHED) {
    gathering->memory.refreshed = 1;
    emgml_seal(&gathering->memory);
    copy((unsigned char *)&state->memory, (const unsigned char *)&gathering->memory);
  }
  emgml_zero(gathering, sizeof *gathering);
  return verdict;
#else
  return EMGML_NO_ROOM;
#endif
}
