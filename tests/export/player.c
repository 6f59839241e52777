/* An Uno in simavr, with a recording played into its ADC pins in real time.
 *
 * player ELF COUNTS CHANNELS RATE WARM_UPS IDLE_START IDLE_SIZE STATIC_RAM EEPROM CUT [PRESS RELEASE]...
 *
 * COUNTS is a file of 16-bit ADC counts. It starts at the conversion that follows WARM_UPS others, and then runs on
 * the clock, so a sketch that reads late gets a later sample. Cycles at the IDLE addresses count as spare. Standard
 * output gets "line SAMPLE TEXT" and "pin SAMPLE PIN LEVEL MICROSECONDS", with the time since that pin's last edge.
 * Standard error gets the totals, as JSON.
 *
 * The file EEPROM is read at the start and written at the end. Unless CUT is 0, the power goes during that write of a
 * byte, which is left erased. The button on D12 is down from each sample PRESS to RELEASE.
 */
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <simavr/avr_adc.h>
#include <simavr/avr_eeprom.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

enum { HZ = 16000000, RAM_START = 0x100, PAINT = 0xA5, INC = 2, UP = 3, SELECT = 4, PINS = 14, MOST_CHANNELS = 6 };
enum { BUTTON = 12, EECR = 0x3F, EEPE = 2, EEARL = 0x41, EEPROM_BYTES = 1024 };

static avr_t *avr;
static FILE *out;
static uint16_t *counts;
static long length, conversions;
static int channels, warm_ups, level[PINS], wiper[MOST_CHANNELS];
static double period;
static avr_cycle_count_t first, edge[PINS];
static char **presses;
static int writes, cut, torn = -1;

/* The tenth of a period allows for the first conversion's own delay. */
static long now(void) { return first ? (long)((avr->cycle - first) / period + 0.1) : -1; }

static void follow_button(void) {
  static int pressed;
  if (!*presses || now() < atol(*presses)) return;
  presses++, pressed = !pressed;
  avr_ioport_external_t held = {.name = 'B', .mask = 1 << BUTTON % 8, .value = !pressed << BUTTON % 8};
  avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL('B'), &held);
  avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('B'), BUTTON % 8), !pressed);
}

static avr_cycle_count_t on_written(avr_t *chip, avr_cycle_count_t when, void *param) {
  avr->data[EECR] &= ~EEPE;
  return 0;
}

/* simavr writes a byte at once, and a real chip is busy for 3.4 ms. */
static void on_eeprom(avr_t *chip, avr_io_addr_t address, uint8_t value, void *param) {
  if (!(value & EEPE)) return;
  avr->data[EECR] |= EEPE;
  avr_cycle_timer_register_usec(avr, 3400, on_written, NULL);
  if (++writes == cut) torn = avr->data[EEARL] | avr->data[EEARL + 1] << 8;
}

static void on_conversion(avr_irq_t *irq, uint32_t value, void *param) {
  union { avr_adc_mux_t mux; uint32_t value; } asked = {.value = value};
  if (warm_ups-- > 0) return;
  if (!first) first = avr->cycle;
  if (now() >= length) return;
  conversions++;
  follow_button();
  int count = counts[now() * channels + asked.mux.src];
  avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, asked.mux.src), (count * 5000 + 1022) / 1023);
}

static void on_pin(avr_irq_t *irq, uint32_t value, void *param) {
  int pin = (intptr_t)param;
  if (level[pin] == (int)(value &= 1)) return;
  level[pin] = value;
  long microseconds = (avr->cycle - edge[pin]) / (HZ / 1000000);
  if (first && pin != BUTTON) fprintf(out, "pin %ld %d %d %ld\n", now(), pin, level[pin], microseconds);
  edge[pin] = avr->cycle;
  for (int c = 0; pin == INC && !value && c < channels; c++) {
    int next = wiper[c] + (level[UP] ? 1 : -1);
    if (!level[SELECT + c] && next >= 0 && next <= 99) wiper[c] = next;
  }
}

static void on_byte(avr_irq_t *irq, uint32_t value, void *param) {
  static char line[1024];
  static size_t used;
  static long started;
  if (!used) started = now();
  if (value != '\n' && used < sizeof line) line[used++] = value;
  else fprintf(out, "line %ld %.*s\n", started, (int)used, line), used = 0;
}

int main(int argc, char **argv) {
  out = fdopen(dup(1), "w");
  dup2(open("/dev/null", O_WRONLY), 1); /* simavr chats on standard output */
  elf_firmware_t firmware = {0};
  if (argc < 11 || elf_read_firmware(argv[1], &firmware)) return 1;
  channels = atoi(argv[3]), period = HZ / atof(argv[4]), warm_ups = atoi(argv[5]);
  unsigned idle_start = atoi(argv[6]), idle_size = atoi(argv[7]), free_start = RAM_START + atoi(argv[8]);
  FILE *file = fopen(argv[2], "rb");
  fseek(file, 0, SEEK_END);
  length = ftell(file) / 2 / channels;
  rewind(file);
  counts = malloc(2 * channels * length);
  if (fread(counts, 2 * channels, length, file) != (size_t)length) return 1;

  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  avr->frequency = HZ;
  avr->vcc = avr->avcc = avr->aref = 5000;
  memset(avr->data + free_start, PAINT, avr->ramend + 1 - free_start);

  uint8_t eeprom[EEPROM_BYTES];
  avr_eeprom_desc_t whole = {.ee = eeprom, .size = EEPROM_BYTES};
  if (!(file = fopen(argv[9], "r+b")) || !fread(eeprom, EEPROM_BYTES, 1, file)) return 1;
  avr_ioctl(avr, AVR_IOCTL_EEPROM_SET, &whole);
  avr_register_io_write(avr, EECR, on_eeprom, NULL);
  cut = atoi(argv[10]), presses = argv + 11;

  uint32_t no_flags = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), on_byte, NULL);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_OUT_TRIGGER), on_conversion, NULL);
  for (intptr_t pin = INC; pin < PINS; pin++) {
    avr_irq_t *irq = avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(pin < 8 ? 'D' : 'B'), pin % 8);
    avr_irq_register_notify(irq, on_pin, (void *)pin);
  }
  for (int c = 0; c < channels; c++) wiper[c] = 99 - 15 * c; /* whatever the EEPROM held */

  while (!first)
    if (avr_run(avr) >= cpu_Done || avr->cycle > HZ) return 1;
  /* The load is that of the busiest second, so that rest cannot hide the cost of a gesture. */
  double load = 0;
  for (avr_cycle_count_t end = first + (length - 0.1) * period; avr->cycle < end && torn < 0;) {
    avr_cycle_count_t start = avr->cycle, stop = start + HZ < end ? start + HZ : end, idle = 0;
    while (avr->cycle < stop && torn < 0) {
      avr_cycle_count_t before = avr->cycle;
      int waiting = avr->pc - idle_start < idle_size;
      if (avr_run(avr) >= cpu_Done) return 1;
      if (waiting) idle += avr->cycle - before;
    }
    if (stop - start == HZ) load = fmax(load, 1 - (double)idle / HZ);
  }
  fflush(out);
  avr_ioctl(avr, AVR_IOCTL_EEPROM_GET, &whole);
  if (torn >= 0) eeprom[torn] = 0xFF;
  rewind(file);
  fwrite(eeprom, EEPROM_BYTES, 1, file);
  fclose(file);

  unsigned deepest = free_start;
  while (avr->data[deepest] == PAINT) deepest++;
  fprintf(stderr, "{\"conversions\": %ld, \"stack\": %u, \"load\": %f, ", conversions, avr->ramend + 1 - deepest, load);
  fprintf(stderr, "\"writes\": %d, ", writes);
  fprintf(stderr, "\"wipers\": [%d, %d, %d, %d, %d, %d]}\n", wiper[0], wiper[1], wiper[2], wiper[3], wiper[4], wiper[5]);
  return 0;
}
