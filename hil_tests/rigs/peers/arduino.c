/* An Arduino Uno, or with -DMEGA a Mega, on simavr, kept to real time: arduino FIRMWARE.elf SERIAL_PATH
 *
 * Reads "input N V", "pulse N MS", "stick N V", "silent 0 V", "reset 0 BOOT_MS" and "hang 0 0", and answers
 * "ok". Prints "coil N V TIME" when an output pin moves.
 *
 * A busy machine leaves its clock behind. Left alone it catches up, and TIME is by that clock. When spoken to
 * it skips the lost time instead, or it would be too busy catching up ever to answer in time.
 */
#include <avr_uart.h>
#include <fcntl.h>
#include <poll.h>
#include <sim_avr.h>
#include <sim_elf.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { HZ = 16000000, CHANNELS = 8, DDR = 1, PORT = 2 };
enum { A = 0x20, B = 0x23, C = 0x26, D = 0x29, E = 0x2C, F = 0x2F, G = 0x32, H = 0x100, J = 0x103, K = 0x106, L = 0x109 };
static const double SLICE_S = 0.002, SETTLE_S = 0.005;

/* A pin is the address of its PIN register and its bit. They are in the order of arduino_board.py. */
#define P(bank, bit) (bank * 8 + bit)
#ifdef MEGA
static const char MCU[] = "atmega2560";
static const int BANKS[] = {A, B, C, D, E, F, G, H, J, K, L};
static const int INPUT_PINS[CHANNELS] = {P(E, 4), P(A, 0), P(L, 0), P(K, 7), P(C, 7), P(G, 0), P(B, 0), P(F, 0)};
static const int OUTPUT_PINS[CHANNELS] = {P(K, 6), P(H, 3), P(D, 7), P(J, 1), P(A, 1), P(L, 7), P(B, 3), P(F, 7)};
#else
static const char MCU[] = "atmega328p";
static const int BANKS[] = {B, C, D};
static const int INPUT_PINS[CHANNELS] = {P(D, 2), P(D, 3), P(D, 4), P(D, 5), P(D, 6), P(D, 7), P(B, 0), P(B, 1)};
static const int OUTPUT_PINS[CHANNELS] = {P(B, 2), P(B, 3), P(B, 4), P(C, 0), P(C, 1), P(C, 2), P(C, 3), P(C, 4)};
#endif

static avr_t *avr;
static int port, silent, shown[CHANNELS], sent_size;
static uint8_t grounded[L + 1], stuck[L + 1], stuck_high[L + 1], sent[256];
static double run_until, boots_at, pulse_ends_at[CHANNELS];

static int bank(int pin) { return pin / 8; }
static int bit(int pin) { return 1 << pin % 8; }
static void put(uint8_t *banks, int pin, int on) { banks[bank(pin)] = (banks[bank(pin)] & ~bit(pin)) | (on ? bit(pin) : 0); }

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + t.tv_nsec / 1e9;
}

static void never_wait(avr_t *unused, avr_cycle_count_t cycles) {}

static void transmit(avr_irq_t *irq, uint32_t byte, void *unused) {
    if (sent_size < (int)sizeof sent && !silent) sent[sent_size++] = byte;
}

/* An open contact reads high only if the sketch has switched the pull-up on. */
static void wire_pins(void) {
    for (size_t n = 0; n < sizeof BANKS / sizeof *BANKS; n++) {
        int at = BANKS[n];
        uint8_t *r = avr->data + at;
        r[PORT] = (r[PORT] & ~stuck[at]) | (stuck_high[at] & stuck[at]);
        r[0] = r[PORT] & ~grounded[at];
    }
}

static void skip_lost_time(void) {
    if (run_until < now()) run_until = now();
}

static void run(double t) {
    if (run_until < boots_at) run_until = t;
    while (run_until < t) {
        avr_cycle_count_t before = avr->cycle;
        wire_pins();
        if (avr_run(avr) == cpu_Crashed) exit(3);
        if (avr->cycle > before) run_until += (double)(avr->cycle - before) / HZ;
        for (int n = 0; avr->state == cpu_Sleeping && n < CHANNELS; n++)
            if (pulse_ends_at[n] && run_until >= pulse_ends_at[n]) put(grounded, INPUT_PINS[n], pulse_ends_at[n] = 0);
    }
    wire_pins();
    for (int n = 0; n < CHANNELS; n++) {
        uint8_t *r = avr->data + bank(OUTPUT_PINS[n]);
        int level = !!(r[PORT] & (r[DDR] | stuck[bank(OUTPUT_PINS[n])]) & bit(OUTPUT_PINS[n]));
        if (level != shown[n]) printf("coil %d %d %.6f\n", n, shown[n] = level, t);
    }
    if (sent_size && write(port, sent, sent_size) < 0) exit(0);
    sent_size = 0;
}

static void obey(void) {
    char line[64], word[16];
    int n, value;
    if (!fgets(line, sizeof line, stdin)) exit(0);
    if (sscanf(line, "%15s %d %d", word, &n, &value) != 3) exit(2);
    skip_lost_time();
    if (!strcmp(word, "input")) put(grounded, INPUT_PINS[n], value);
    if (!strcmp(word, "pulse")) put(grounded, INPUT_PINS[n], 1), pulse_ends_at[n] = run_until + value / 1000.0;
    if (!strcmp(word, "stick")) put(stuck, OUTPUT_PINS[n], value >= 0), put(stuck_high, OUTPUT_PINS[n], value > 0);
    if (!strcmp(word, "silent")) silent = value;
    if (!strcmp(word, "reset")) avr_reset(avr), boots_at = value ? now() + value / 1000.0 : 0;
    if (!strcmp(word, "hang")) { /* avr-libc ends every program with "cli" and a jump to itself */
        for (avr->pc = 0; memcmp(avr->flash + avr->pc, "\xf8\x94\xff\xcf", 4); avr->pc += 2) {}
        avr->state = cpu_Running;
    }
    /* The next request must find a contact debounced, and a sketch set up, however little it runs meanwhile. */
    if (!strcmp(word, "input") || !strcmp(word, "reset")) run_until -= SETTLE_S;
    run(now());
    puts("ok");
}

int main(int argc, char **argv) {
    static elf_firmware_t firmware;
    uint32_t no_console = 0;
    setvbuf(stdin, NULL, _IONBF, 0);
    setvbuf(stdout, NULL, _IOLBF, 0);
    if (argc != 3 || elf_read_firmware(argv[1], &firmware) || (port = open(argv[2], O_RDWR | O_NOCTTY)) < 0) return 2;
    avr = avr_make_mcu_by_name(MCU);
    avr_init(avr);
    firmware.frequency = HZ;
    avr_load_firmware(avr, &firmware);
    avr->sleep = never_wait;
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), transmit, NULL);
    avr_irq_t *receive = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT);
    struct pollfd fds[] = {{0, POLLIN, 0}, {port, POLLIN, 0}};
    run_until = now();
    puts("ok");
    for (;;) {
        avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_console);
        poll(fds, 2, now() - run_until > SLICE_S ? 0 : 2);
        double t = now(), slice_ends_at = run_until + 2 * SLICE_S;
        run(t < slice_ends_at ? t : slice_ends_at);
        if (fds[0].revents) obey();
        if (!fds[1].revents) continue;
        uint8_t heard[32];
        int size = read(port, heard, sizeof heard);
        if (size <= 0) return 0;
        skip_lost_time();
        for (int i = 0; i < size && !silent && now() >= boots_at; i++) avr_raise_irq(receive, heard[i]);
    }
}
