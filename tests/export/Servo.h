// Stands in for Arduino's Servo library, which Debian lacks. Like it, this takes timer 1 and that timer's interrupt,
// and sends each servo's pulse in turn, every 20 ms.
#include <Arduino.h>

static volatile uint16_t servoTicks[12];  // half microseconds
static uint8_t servoPins[12], servoCount;

struct Servo {
  uint8_t number = servoCount++;
  bool attached() { return servoPins[number]; }
  void attach(int pin) {
    pinMode(servoPins[number] = pin, OUTPUT);
    TCCR1A = 0;
    TCCR1B = _BV(CS11);
    TIMSK1 = _BV(OCIE1A);
  }
  void writeMicroseconds(int width) {
    noInterrupts();
    servoTicks[number] = 2 * width;
    interrupts();
  }
};

ISR(TIMER1_COMPA_vect) {
  static uint8_t next;
  static uint16_t used;
  if (next && servoPins[next - 1]) digitalWrite(servoPins[next - 1], LOW);
  if (next == servoCount) {
    OCR1A += 40000 - used;
    next = used = 0;
    return;
  }
  if (servoPins[next]) digitalWrite(servoPins[next], HIGH);
  uint16_t ticks = servoPins[next] ? servoTicks[next] : 1000;
  OCR1A += ticks;
  used += ticks;
  next++;
}
