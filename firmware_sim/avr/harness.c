/* An Arduino Uno on simavr, driven a line at a time by chip.py.
 *
 * Usage: harness FIRMWARE.elf CLOCK_HZ CYCLES_PER_TICK
 *
 * Commands on standard input, each a letter and a number:
 *   p LEAD         pick the lead that "v" and "l" mean, from 0 to 5
 *   v MILLIVOLTS   put this voltage on its analog pin, and on those after it
 *   l LEVEL        set its two leads-off pins, if it is one of the first three
 *   t 0            run for one tick
 *   r BYTE         hand the UART a byte
 *   d 0            answer "done", after every event so far
 *
 * Events on standard output, each "KIND CYCLE VALUE":
 *   sent BYTE, baud RATE, sampled MILLIVOLTS, led LEVEL, stopped ADDRESS, done 0
 */

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <simavr/avr_adc.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_timer.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

enum {
    SUPPLY_MV = 5000,
    AREF_MV = 3300, /* tied to the 3.3 V pin, for a sketch that picks the external reference */
    ANALOG_PINS = 6,
    LED_BIT = 5, /* pin 13, on port B */
    BITS_PER_BYTE = 10,
    MAX_CYCLES_AT_ONCE = 500, /* between timers; one instruction a call is far slower */
};

static avr_t *avr;
static avr_uart_t *uart;
static FILE *events;
static uint32_t analog_mv[ANALOG_PINS];

static void report(const char *kind, uint32_t value) {
    fprintf(events, "%s %" PRIu64 " %" PRIu32 "\n", kind, (uint64_t)avr->cycle, value);
}

static avr_irq_t *port_pin(char port, int bit) {
    return avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(port), bit);
}

static avr_irq_t *adc_line(int index) { return avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, index); }

/* simavr counts a parity bit that 8N1 does not have, which would slow a full link by a tenth. */
static void time_uart(void) {
    static uint32_t reported_cycles;
    uint32_t divisor = avr_regbit_get(avr, uart->ubrrh) << 8 | avr_regbit_get(avr, uart->ubrrl);
    uint32_t cycles_per_bit = (divisor + 1) * (avr_regbit_get(avr, uart->u2x) ? 8 : 16);
    uart->cycles_per_byte = cycles_per_bit * BITS_PER_BYTE;
    if (cycles_per_bit != reported_cycles) report("baud", avr->frequency / cycles_per_bit);
    reported_cycles = cycles_per_bit;
}

static void on_byte_sent(avr_irq_t *irq, uint32_t byte, void *unused) {
    time_uart();
    report("sent", byte & 0xFF);
}

/* The pins change only as a conversion starts, which makes the ADC's sample and hold. */
static void on_conversion(avr_irq_t *irq, uint32_t value, void *unused) {
    union {
        uint32_t value;
        avr_adc_mux_t mux;
    } input = {.value = value};
    for (int pin = 0; pin < ANALOG_PINS; pin++)
        avr_raise_irq(adc_line(ADC_IRQ_ADC0 + pin), analog_mv[pin]);
    report("sampled", analog_mv[input.mux.src % ANALOG_PINS]);
}

static void on_led(avr_irq_t *irq, uint32_t level, void *unused) { report("led", level & 1); }

/* simavr's own would wait in real time. */
static void skip_sleep(avr_t *sleeper, avr_cycle_count_t cycles) {}

static void skip_log(avr_t *source, const int level, const char *format, va_list values) {}

static avr_uart_t *find_uart(void) {
    avr_io_t *io = avr->io_port;
    while (strcmp(io->kind, "uart") != 0) io = io->next;
    return (avr_uart_t *)io;
}

/* The amplifier drives these pins, so it wins over a pull-up that the firmware switches on. */
static void set_leads_off(uint32_t lead, uint32_t level) {
    static avr_ioport_external_t port_b = {.name = 'B'}, port_d = {.name = 'D'};
    static const int first_bits[] = {2, 0, 6}; /* pins 10 and 11, 8 and 9, 6 and 7 */
    if (lead >= sizeof first_bits / sizeof *first_bits) return;
    avr_ioport_external_t *driven = lead < 2 ? &port_b : &port_d;
    const uint8_t pins = 3 << first_bits[lead];
    driven->mask |= pins;
    driven->value = level ? driven->value | pins : driven->value & ~pins;
    avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL(driven->name), driven);
    avr_raise_irq(port_pin(driven->name, first_bits[lead]), level);
    avr_raise_irq(port_pin(driven->name, first_bits[lead] + 1), level);
}

static void power_on(const char *path, uint32_t clock_hz) {
    static elf_firmware_t firmware;
    avr_global_logger_set(skip_log);
    avr = avr_make_mcu_by_name("atmega328p");
    if (!avr || avr_init(avr) || elf_read_firmware(path, &firmware)) exit(EXIT_FAILURE);
    if (!firmware.flashsize || firmware.flashsize > avr->flashend + 1) exit(EXIT_FAILURE);
    /* An ELF file can ask simavr for another clock, and to write a trace to any path. */
    firmware.frequency = clock_hz;
    firmware.tracecount = firmware.command_register_addr = firmware.console_register_addr = 0;
    firmware.vcc = firmware.avcc = SUPPLY_MV;
    firmware.aref = AREF_MV;
    avr_load_firmware(avr, &firmware);
    avr->sleep = skip_sleep;
    avr->run_cycle_limit = MAX_CYCLES_AT_ONCE;

    uart = find_uart();
    uart->flags = 0; /* neither echo to the console nor pause when the firmware polls */
    avr_irq_register_notify(uart->io.irq + UART_IRQ_OUTPUT, on_byte_sent, NULL);
    avr_irq_register_notify(adc_line(ADC_IRQ_OUT_TRIGGER), on_conversion, NULL);
    avr_irq_register_notify(port_pin('B', LED_BIT), on_led, NULL);
    set_leads_off(0, 0);
}

/* In the phase-correct modes a timer counts up and down again. simavr only counts up. */
static void time_timers(void) {
    enum { MODES_OF_8_BITS = 1 << 1 | 1 << 5, MODES_OF_16_BITS = 0x0F0E };
    for (avr_io_t *io = avr->io_port; io; io = io->next) {
        if (strcmp(io->kind, "timer") != 0) continue;
        avr_timer_t *timer = (avr_timer_t *)io;
        const int mode = avr_regbit_get_array(avr, timer->wgm, 4);
        const int up_and_down = timer->r_tcnth ? MODES_OF_16_BITS : MODES_OF_8_BITS;
        if (up_and_down >> mode & 1 && timer->tov_cycles > 1 && timer->tov_top)
            timer->tov_cycles = 2 * (uint64_t)timer->tov_top * timer->cs_div_value;
    }
}

/* simavr's queue keeps an interrupt that was withdrawn, until it is served. A sketch that prints
 * within an interrupt fills the queue with the UART's, and its timer's is then lost for good. */
static void drop_repeated_interrupts(void) {
    avr_int_pending_t *queue = &avr->interrupts.pending;
    const int size = sizeof queue->buffer / sizeof *queue->buffer;
    uint64_t kept_vectors = 0;
    int end = queue->read;
    for (int at = queue->read; at != queue->write; at = (at + 1) % size) {
        avr_int_vector_t *vector = queue->buffer[at];
        if (kept_vectors >> vector->vector & 1) continue;
        kept_vectors |= (uint64_t)1 << vector->vector;
        queue->buffer[end] = vector;
        end = (end + 1) % size;
    }
    queue->write = end;
}

static void run_until(avr_cycle_count_t cycle) {
    time_timers();
    while (avr->cycle < cycle) {
        drop_repeated_interrupts();
        int state = avr_run(avr);
        if (state == cpu_Done || state == cpu_Crashed) {
            report("stopped", avr->pc);
            exit(EXIT_FAILURE);
        }
    }
}

int main(int count, char **arguments) {
    if (count != 4) return EXIT_FAILURE;
    /* simavr prints to standard output, so the events get it to themselves. */
    events = fdopen(dup(STDOUT_FILENO), "w");
    dup2(STDERR_FILENO, STDOUT_FILENO);
    power_on(arguments[1], atol(arguments[2]));

    avr_cycle_count_t cycles_per_tick = atol(arguments[3]), tick_end = 0;
    char command;
    uint32_t value, lead = 0;
    while (scanf(" %c %" SCNu32, &command, &value) == 2) {
        switch (command) {
        case 'p':
            lead = value;
            break;
        case 'v':
            for (uint32_t pin = lead; pin < ANALOG_PINS; pin++) analog_mv[pin] = value;
            break;
        case 't':
            run_until(tick_end += cycles_per_tick);
            break;
        case 'l':
            set_leads_off(lead, value);
            break;
        case 'r':
            time_uart();
            avr_raise_irq(uart->io.irq + UART_IRQ_INPUT, value);
            break;
        case 'd':
            report("done", 0);
            fflush(events);
            break;
        }
    }
    return EXIT_SUCCESS;
}
