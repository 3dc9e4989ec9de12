// An ECG front end for ecg-monitor: an Arduino Uno or Nano with an AD8232 board.
//
// Wiring: OUTPUT to A0, LO+ to pin 10, LO- to pin 11, 3.3V to 3.3V, GND to GND.
// While the electrodes are on a person, run everything from batteries: unplug the laptop.
//
// Timer 1 starts a conversion every 2 ms. Each reading goes out at 115200 baud and into a beat
// detector that flashes the LED. In between the chip sleeps.

// 0 sends `native` frames, with a counter, a CRC and the scale.
// 1 sends one number a line and "!" for leads off, which the Serial Plotter can show.
#ifndef TEXT_OUTPUT
#define TEXT_OUTPUT 0
#endif

#include <avr/sleep.h>

#include "beat_detector.h"
#include "native_frames.h"

const uint8_t ECG_CHANNEL = 0;  // A0
const uint8_t LO_PLUS_PIN = 10;
const uint8_t LO_MINUS_PIN = 11;

const uint32_t BAUD = 115200;
const uint16_t SAMPLE_RATE_HZ = 500;
const uint8_t ADC_BITS = 10;
const float REFERENCE_MV = 5000;
const float COUNTS_PER_PIN_MV = (1 << ADC_BITS) / REFERENCE_MV;
const float AMPLIFIER_GAIN = 1100;  // SparkFun's board
const float AMPLIFIER_REST_MV = 1650;

const uint8_t ANNOUNCE_EVERY = 128;  // samples
const uint8_t FLASH_SAMPLES = 40;    // 80 ms: easy to see, and over before the next beat

volatile uint16_t conversions = 0;
volatile uint16_t latestCount;

ISR(TIMER1_COMPA_vect) { ADCSRA |= _BV(ADSC); }

ISR(ADC_vect) {
  latestCount = ADC;
  conversions++;
}

void startSampling() {
  // The millis() interrupt would now and then delay a sample. Without it, delay() does not work.
  TIMSK0 = 0;

  ADMUX = _BV(REFS0) | ECG_CHANNEL;                                       // against the 5 V supply
  ADCSRA = _BV(ADEN) | _BV(ADIE) | _BV(ADPS2) | _BV(ADPS1) | _BV(ADPS0);  // a 125 kHz ADC clock

  TCCR1B = 0;
  TCCR1A = 0;
  TCNT1 = 0;
  TCCR1B = _BV(WGM12) | _BV(CS10);  // count every cycle, and start again at OCR1A
  OCR1A = F_CPU / SAMPLE_RATE_HZ - 1;
  TIFR1 = _BV(OCF1A);
  TIMSK1 = _BV(OCIE1A);
}

// Sleeps until there is a new reading. One that came too late to be sent shows in the counter.
Reading nextReading() {
  static uint16_t seen = 0;
  noInterrupts();
  while (conversions == seen) {
    interrupts();  // takes effect after the next instruction, so no wake-up is missed
    sleep_cpu();
    noInterrupts();
  }
  seen = conversions;
  Reading reading = {uint16_t(seen - 1), latestCount, false};
  interrupts();
  reading.leadsOff = digitalRead(LO_PLUS_PIN) || digitalRead(LO_MINUS_PIN);
  return reading;
}

void sendText(const Reading &reading) {
  if (reading.leadsOff) {
    Serial.println('!');
  } else {
    Serial.println(reading.count);
  }
}

// An announcement and a sample together outlast a period, and the UART's interrupt could then
// delay the timer's. So that sample waits, and leaves with the next one.
void sendNative(const Reading &reading) {
  static Reading waiting;
  static bool isWaiting = false;
  if (isWaiting) sendSample(waiting);
  isWaiting = reading.counter % ANNOUNCE_EVERY == 0;
  if (isWaiting) {
    waiting = reading;
    sendAnnouncement(SAMPLE_RATE_HZ, AMPLIFIER_GAIN * COUNTS_PER_PIN_MV,
                     lround(AMPLIFIER_REST_MV * COUNTS_PER_PIN_MV), ADC_BITS);
  } else {
    sendSample(reading);
  }
}

void flashOnBeat(const Reading &reading) {
  static BeatDetector detector;
  static uint8_t samplesLit = 0;
  if (reading.leadsOff) {
    detector = BeatDetector();
    samplesLit = 0;
  } else if (detector.update(reading.count)) {
    samplesLit = FLASH_SAMPLES;
  } else if (samplesLit > 0) {
    samplesLit--;
  }
  digitalWrite(LED_BUILTIN, samplesLit > 0);
}

void setup() {
  pinMode(LO_PLUS_PIN, INPUT);
  pinMode(LO_MINUS_PIN, INPUT);
  pinMode(LED_BUILTIN, OUTPUT);
  Serial.begin(BAUD);
  set_sleep_mode(SLEEP_MODE_IDLE);
  sleep_enable();
  startSampling();
}

void loop() {
  const Reading reading = nextReading();
  if (TEXT_OUTPUT) {
    sendText(reading);
  } else {
    sendNative(reading);
  }
  flashOnBeat(reading);
}
