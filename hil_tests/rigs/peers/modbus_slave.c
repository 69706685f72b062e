/* A relay board on libmodbus: modbus_slave tcp|rtu PORT|PATH UNIT MODEL WATCHDOG_S
 *
 * Reads "input N V", "stick N V" (V of -1 frees it), "silent 0 V", "register N V" and "registers 0 COUNT", and
 * answers "ok". Prints "coil N V TIME" when a relay moves. MODEL adds a maker's commands to the plain map.
 */
#include <modbus.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum { CHANNELS = 64, MAX_FDS = 18, MIRROR = 0x200, WAGO_TIME = 0x1000, WAGO_MASK = 0x1001, WAGO_STATUS = 0x1006 };

static modbus_t *bus;
static modbus_mapping_t *map;
static int waveshare, by_register, wago, silent, stuck[CHANNELS], shown[CHANNELS];
static double watchdog_s, starves_at, pulse_ends_at[CHANNELS];

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + t.tv_nsec / 1e9;
}

/* Runs the timers and moves the relays. Returns the milliseconds until it is needed again. */
static int settle(void) {
    double t = now(), next = starves_at ? starves_at : t + 1;
    if (starves_at && t >= starves_at) {
        memset(map->tab_bits, 0, CHANNELS);
        starves_at = 0;
        if (wago) map->tab_registers[WAGO_STATUS] = 2;
    }
    map->tab_registers[0x70] = map->tab_registers[0xC0] = 0;
    for (int n = 0; n < CHANNELS; n++) {
        if (pulse_ends_at[n] && t >= pulse_ends_at[n]) map->tab_bits[n] = pulse_ends_at[n] = 0;
        if (pulse_ends_at[n] && pulse_ends_at[n] < next) next = pulse_ends_at[n];
        if (stuck[n] >= 0) map->tab_bits[n] = stuck[n];
        if (map->tab_bits[n] != shown[n]) printf("coil %d %d %.6f\n", n, shown[n] = map->tab_bits[n], t);
        map->tab_bits[MIRROR + n] = shown[n];
        if (n >= 16) continue;
        map->tab_registers[1 + n] = shown[n];
        map->tab_registers[0x70] |= shown[n] << n;
        map->tab_registers[0xC0] |= map->tab_input_bits[n] << n;
    }
    return next > t ? (int)((next - t) * 1000) + 1 : 0;
}

static void acknowledge(uint8_t *request, int size) {
    if (write(modbus_get_socket(bus), request, size) < 0) perror("write");
}

static void serve(uint8_t *request, int size) {
    uint8_t *pdu = request + modbus_get_header_length(bus);
    int function = pdu[0], address = pdu[1] << 8 | pdu[2], value = pdu[3] << 8 | pdu[4];
    int is_write = function == 5 || function == 6 || function == 15;
    uint16_t *status = &map->tab_registers[WAGO_STATUS];
    if (wago && function == 6 && address == 0x1008 && value == 0xAA55) *status = watchdog_s = starves_at = 0;
    if (wago && function == 6 && address == 0x1003 && value && value != map->tab_registers[0x1003] && *status != 2) {
        *status = 1;
        watchdog_s = map->tab_registers[WAGO_TIME] / 10.0;
        starves_at = now() + watchdog_s;
    }
    if (wago && (address < WAGO_TIME ? *status == 2 : function == 6 && address <= WAGO_MASK && *status)) {
        modbus_reply_exception(bus, request, *status == 2 ? 4 : 3);
        return;
    }
    if (is_write && watchdog_s && address < WAGO_TIME) starves_at = now() + watchdog_s;
    if (waveshare && function == 5 && address >= 0x200 && address < 0x200 + CHANNELS) {
        map->tab_bits[address - 0x200] = 1;
        pulse_ends_at[address - 0x200] = now() + value / 10.0;
        acknowledge(request, size);
    } else if (waveshare && function == 1 && value > 8 && address + value <= CHANNELS - 8) {
        uint8_t reversed[CHANNELS]; /* the larger boards send the last byte first */
        modbus_mapping_t view = {.nb_bits = CHANNELS, .tab_bits = reversed};
        for (int n = 0; n < value; n++) reversed[address + n] = shown[address + ((value - 1) / 8 - n / 8) * 8 + n % 8];
        modbus_reply(bus, request, size, &view);
    } else if (by_register && function == 6 && address >= 1 && address <= 16) {
        if (pdu[3] != 1 && pdu[3] != 2 && pdu[3] != 6) return;
        map->tab_bits[address - 1] = pdu[3] != 2;
        pulse_ends_at[address - 1] = pdu[3] == 6 ? now() + pdu[4] : 0;
        acknowledge(request, size);
    } else if (!by_register || function == 3) {
        for (int n = address; is_write && n < address + (function == 15 ? value : 1) && n < CHANNELS; n++)
            pulse_ends_at[n] = 0;
        modbus_reply(bus, request, size, map);
    }
}

static void obey(void) {
    char line[64], word[16];
    int n, value;
    if (!fgets(line, sizeof line, stdin)) exit(0);
    if (sscanf(line, "%15s %d %d", word, &n, &value) != 3) exit(2);
    if (!strcmp(word, "input")) map->tab_input_bits[n] = value;
    if (!strcmp(word, "stick")) stuck[n] = value;
    if (!strcmp(word, "silent")) silent = value;
    if (!strcmp(word, "register")) map->tab_registers[n] = value;
    if (!strcmp(word, "registers")) map->nb_registers = value;
    settle();
    puts("ok");
}

int main(int argc, char **argv) {
    if (argc != 6) return 2;
    int tcp = !strcmp(argv[1], "tcp"), count = 2, yes = 1;
    waveshare = !strcmp(argv[4], "waveshare");
    by_register = !strcmp(argv[4], "r413d08") || !strcmp(argv[4], "n4d3e16");
    wago = !strcmp(argv[4], "wago-750");
    watchdog_s = atof(argv[5]);
    memset(stuck, -1, sizeof stuck);
    signal(SIGPIPE, SIG_IGN);
    setvbuf(stdin, NULL, _IONBF, 0);
    setvbuf(stdout, NULL, _IOLBF, 0);
    map = modbus_mapping_new(MIRROR + CHANNELS, CHANNELS, 0x1100, 0);
    bus = tcp ? modbus_new_tcp("127.0.0.1", atoi(argv[2])) : modbus_new_rtu(argv[2], 9600, 'N', 8, 1);
    modbus_set_slave(bus, atoi(argv[3]));
    modbus_set_response_timeout(bus, 0, 1000); /* it sleeps this long before some exception replies */
    int port = tcp ? modbus_tcp_listen(bus, 8) : modbus_connect(bus) ? -1 : modbus_get_socket(bus);
    if (port < 0) return perror(argv[2]), 1;
    struct pollfd fds[MAX_FDS] = {{0, POLLIN, 0}, {port, POLLIN, 0}};
    puts("ok");
    for (;;) {
        poll(fds, count, settle());
        settle();
        if (fds[0].revents) obey();
        for (int i = count - 1; i >= 1; i--) {
            uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
            if (!fds[i].revents) continue;
            if (tcp && i == 1) {
                int client = accept(port, NULL, NULL);
                setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes);
                if (count < MAX_FDS) fds[count++] = (struct pollfd){client, POLLIN, 0};
                else close(client);
                continue;
            }
            modbus_set_socket(bus, fds[i].fd);
            int size = modbus_receive(bus, request);
            if (size > 0 && !silent) serve(request, size), settle();
            if (size < 0 && tcp) close(fds[i].fd), fds[i] = fds[--count];
            if (size < 0 && !tcp && fds[i].revents & POLLHUP) return 0;
        }
    }
}
