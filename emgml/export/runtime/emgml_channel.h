/* What the front end remembers of one channel. Its fields are private. */
#ifndef EMGML_CHANNEL_H
#define EMGML_CHANNEL_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
  bool started;
  float offset, latest, raw;
#if EMGML_SECTIONS
  float memory[EMGML_SECTIONS][2];
#endif
  float envelope, swing;
#if EMGML_ENVELOPE
  float last;
  int32_t still;
#else
  float fast, slow;
#endif
#if EMGML_HUM_LINES
  float power, resonators[EMGML_HUM_LINES][2];
#endif
#if EMGML_DIFFERENCES
  float previous, slope;
#endif
} emgml_channel;

#endif
