/* Calls an exported recognizer as standard input says: records of two 32-bit numbers, a call and its argument. */
#include <stdio.h>

#include "emgml_model.h"

enum { INIT, PUSH, CUE, REFRESH, INTERRUPT, SAVE, RESTORE, HELD };

static void print(long at, const emgml_event *events, int count) {
  for (int i = 0; i < count; i++) {
    printf("%ld,%d,%d,%f ", at, (int)events[i].kind, events[i].label, (double)events[i].strength);
  }
}

int main(void) {
  static emgml_state state;
  static unsigned char memory[EMGML_MEMORY_BYTES];
  float sample[EMGML_CHANNELS];
  emgml_event events[EMGML_MAX_EVENTS];
  int32_t call[2];
  emgml_init(&state);
  while (fread(call, sizeof call, 1, stdin)) {
    for (long at = 0; call[0] == PUSH && at < call[1] && fread(sample, sizeof sample, 1, stdin); at++) {
      print(at, events, emgml_push(&state, sample, events));
    }
    if (call[0] == INIT) emgml_init(&state);
    if (call[0] == CUE) emgml_cue(&state, call[1]);
    if (call[0] == REFRESH) printf("%d", emgml_refresh(&state));
    if (call[0] == INTERRUPT) print(0, events, emgml_interrupt(&state, events));
    if (call[0] == SAVE) emgml_save(&state, memory);
    for (int at = 0; call[0] == SAVE && at < EMGML_MEMORY_BYTES; at++) printf("%02x", memory[at]);
    if (call[0] == RESTORE && fread(memory, sizeof memory, 1, stdin)) printf("%d", emgml_restore(&state, memory));
    if (call[0] == HELD) printf("%d", emgml_held(&state));
    printf("\n");
    fflush(stdout);
  }
  return 0;
}
