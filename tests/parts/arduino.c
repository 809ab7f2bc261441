// Runs a sketch under simavr, in step with real time, behind a serial line.
//   usage:  arduino SKETCH.elf SERIAL_FD
//   stdin:  o opens the stop switch, c closes it, h hangs the processor, r resets it; the end of input ends us
//   stdout: "MONOTONIC_S PORT_D PORT_B DUTY_5 DUTY_6" whenever an output changes

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include <simavr/avr_extint.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

enum { PINB = 0x23, DDRB, PORTB, DDRD = 0x2A, PORTD, TCCR0A = 0x44, OCR0A = 0x47, OCR0B };
enum { CLOCK_HZ = 16000000, STOP_BIT = 4, BYTES_A_TURN = 6, BUSY_MS = 2, IDLE_MS = 20 };

static avr_t *avr;
static int serial_fd, stop_open;
static double started_s;

static double now_s(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

static void skip_sleep(avr_t *unused, avr_cycle_count_t cycles) {}

static avr_cycle_count_t wake(avr_t *unused, avr_cycle_count_t when, void *param) { return 0; }

static void transmit(avr_irq_t *irq, uint32_t value, void *param) {
  uint8_t byte = value;
  if (write(serial_fd, &byte, 1) < 0) return;  // nobody is reading, as on a real wire
}

// The share of time, out of 255, that a PWM pin of port D is high.
static int duty(int bit, int timer_bit, int compare) {
  if (!(avr->data[DDRD] >> bit & 1)) return 0;
  if (avr->data[TCCR0A] >> timer_bit & 1) return avr->data[compare] ? avr->data[compare] : 1;
  return avr->data[PORTD] >> bit & 1 ? 255 : 0;
}

static void watch_pins(void) {
  static int last[4] = {-1};
  uint8_t *io = avr->data;
  int pins[4] = {io[PORTD] & io[DDRD] & 0x9C, io[PORTB] & io[DDRB], duty(5, 5, OCR0B), duty(6, 7, OCR0A)};
  if (!memcmp(pins, last, sizeof pins)) return;
  memcpy(last, pins, sizeof pins);
  printf("%.6f %d %d %d %d\n", started_s + (double)avr->cycle / CLOCK_HZ, pins[0], pins[1], pins[2], pins[3]);
  fflush(stdout);
}

// The board is never ahead of real time, so no input reaches it sooner than it was sent.
static void catch_up(void) {
  avr_cycle_count_t until = (now_s() - started_s) * CLOCK_HZ;
  if (until > avr->cycle) avr_cycle_timer_register(avr, until - avr->cycle, wake, NULL);
  while (avr->cycle < until) {
    // A closed switch grounds the pin; an open one leaves it to the sketch's pull-up.
    avr->data[PINB] = (stop_open << STOP_BIT) & avr->data[PORTB];
    int state = avr_run(avr);
    if (state == cpu_Done || state == cpu_Crashed) exit(1);
    watch_pins();
  }
}

static void hang(void) {
  avr->pc = avr->flashend - 1;
  avr->flash[avr->pc] = 0xFF;  // rjmp to itself
  avr->flash[avr->pc + 1] = 0xCF;
  avr->state = cpu_Running;
}

// Otherwise simavr looks at pins 2 and 3 on every cycle while they are low, and cannot keep up.
static void ignore_pin_interrupts(avr_io_t *unused) {
  avr_extint_set_strict_lvl_trig(avr, 0, 0);
  avr_extint_set_strict_lvl_trig(avr, 1, 0);
}

int main(int argc, char **argv) {
  static elf_firmware_t sketch;
  FILE *pins = fdopen(dup(1), "w");
  dup2(2, 1);  // the loader chats on stdout
  if (argc != 3 || elf_read_firmware(argv[1], &sketch)) return 2;
  serial_fd = atoi(argv[2]);
  sketch.frequency = CLOCK_HZ;
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr_load_firmware(avr, &sketch);
  fflush(stdout);
  dup2(fileno(pins), 1);
  avr->sleep = skip_sleep;
  avr->log = LOG_NONE;
  static avr_io_t after_reset = {.kind = "harness", .reset = ignore_pin_interrupts};
  avr_io_t *last = avr->io_port;
  while (last->next) last = last->next;
  last->next = &after_reset;  // last, as the reset of simavr's own parts undoes it
  ignore_pin_interrupts(NULL);
  uint32_t uart_flags = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &uart_flags);
  avr_irq_t *uart = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), 0);
  avr_irq_register_notify(uart + UART_IRQ_OUTPUT, transmit, NULL);

  started_s = now_s();
  struct pollfd inputs[] = {{0, POLLIN}, {serial_fd, POLLIN}};
  for (int busy = 0;;) {
    poll(inputs, busy ? 1 : 2, busy ? BUSY_MS : IDLE_MS);  // six bytes take about 2 ms on the wire
    catch_up();
    uint8_t bytes[BYTES_A_TURN];
    int count = read(serial_fd, bytes, sizeof bytes);
    for (int i = 0; i < count; i++) avr_raise_irq(uart + UART_IRQ_INPUT, bytes[i]);
    busy = count > 0;
    if (!inputs[0].revents) continue;
    char order;
    if (read(0, &order, 1) != 1) return 0;
    if (order == 'o' || order == 'c') stop_open = order == 'o';
    if (order == 'h') hang();
    if (order == 'r') avr_reset(avr);
  }
}
