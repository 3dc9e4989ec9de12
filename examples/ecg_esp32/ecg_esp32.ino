// An AD8232 on an ESP32, sent over Wi-Fi. On the computer: ecg-monitor view udp://0.0.0.0:5005
// OUTPUT goes to GPIO 34 (ADC2's pins do not work beside Wi-Fi), LO+ to 32 and LO- to 33.
// Run it from a battery while it is worn. It has never been built for an ESP32, nor run on one.
#include <WiFi.h>
#include <WiFiUdp.h>

const char *NETWORK = "your network", *PASSWORD = "its password";
const char *COMPUTER = "192.168.1.10";
const int PORT = 5005, ECG_PIN = 34, LO_PLUS_PIN = 32, LO_MINUS_PIN = 33;
const uint32_t PERIOD_US = 4000;  // 250 Hz
const uint32_t MAX_LATE_US = 2 * PERIOD_US;
const int LINES_PER_PACKET = 10;

WiFiUDP udp;
uint32_t dueUs;

void setup() {
  pinMode(LO_PLUS_PIN, INPUT);
  pinMode(LO_MINUS_PIN, INPUT);
  WiFi.begin(NETWORK, PASSWORD);
  WiFi.setSleep(false);
  while (WiFi.status() != WL_CONNECTED) delay(100);
  dueUs = micros();
}

void loop() {
  udp.beginPacket(COMPUTER, PORT);
  for (int line = 0; line < LINES_PER_PACKET; line++) {
    while ((int32_t)(micros() - dueUs) < 0) {}
    while (micros() - dueUs > MAX_LATE_US) dueUs += PERIOD_US;
    // Its time goes with each sample, so that a stall or a lost packet leaves an exact gap.
    udp.print("micros:");
    udp.print(dueUs);
    udp.print(",ecg:");
    udp.print(analogRead(ECG_PIN));
    udp.print(",leads_off:");
    udp.println(digitalRead(LO_PLUS_PIN) || digitalRead(LO_MINUS_PIN));
    dueUs += PERIOD_US;
  }
  udp.endPacket();
}
