/* Runs a sketch on a simulated Arduino Uno, in real time, with its serial port on a loopback TCP port.
 *
 *   cc uno.c -o uno -lsimavr -lelf && ./uno sketch.ino.elf
 *
 * It prints the link to give to roverdeck. Each line on standard input resets the board, which keeps its EEPROM.
 * When standard input ends, it prints the sketch's sizes and the deepest that its stack has been, and exits.
 */
#define _DEFAULT_SOURCE
#include <arpa/inet.h>
#include <poll.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum { HERTZ = 16000000, MILLIVOLTS = 5000 };

/* simavr needs a whole core to keep up with real time. So once the serial line has been quiet for QUIET_MS, the processor
 * runs for only a part of each millisecond, while its timers keep time. The sketch sees a slower processor. */
enum { QUIET_MS = 400, QUIET_SLOWDOWN = 8 };
static unsigned quiet_ms;

static int client = -1;
static bool uart_is_full;

static void on_output(struct avr_irq_t *irq, uint32_t value, void *unused) {
    (void)irq, (void)unused;
    const uint8_t byte = (uint8_t)value;
    quiet_ms = 0;
    if (client >= 0) {
        send(client, &byte, 1, MSG_NOSIGNAL | MSG_DONTWAIT);
    }
}

static void on_flow(struct avr_irq_t *irq, uint32_t value, void *is_full) {
    (void)irq, (void)value;
    uart_is_full = is_full != NULL;
}

static avr_irq_t *uart(avr_t *avr, int line) { return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), line); }

static int listen_on_loopback(void) {
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    const int listener = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
    if (listener < 0 || bind(listener, (struct sockaddr *)&address, size) != 0 || listen(listener, 1) != 0 ||
        getsockname(listener, (struct sockaddr *)&address, &size) != 0) {
        perror("cannot listen");
        exit(1);
    }
    printf("tcp://127.0.0.1:%u\n", ntohs(address.sin_port));
    fflush(stdout);
    return listener;
}

/* Takes a new client in place of the old, and gives the UART what the client has sent. The UART keeps to its baud. */
static void serve(avr_t *avr, int listener) {
    const int newcomer = accept(listener, NULL, NULL);
    if (newcomer >= 0) {
        close(client);
        client = newcomer;
    }
    uint8_t byte;
    while (client >= 0 && !uart_is_full && recv(client, &byte, 1, MSG_DONTWAIT) == 1) {
        avr_raise_irq(uart(avr, UART_IRQ_INPUT), byte);
        quiet_ms = 0;
    }
}

/* Stops simavr from printing what the UART sends, and from sleeping while the sketch polls it. */
static void make_uart_plain(avr_t *avr) {
    uint32_t flags = 0;
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
    uart_is_full = false;
}

static long milliseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/* Runs the board for a millisecond, and notes how low its stack pointer goes. That is read only while interrupts are
 * enabled or one is being served, since a function disables them while the pointer is half written. */
static void run(avr_t *avr, unsigned *lowest) {
    const avr_cycle_count_t end = avr->cycle + HERTZ / 1000;
    const avr_cycle_count_t pause_at = ++quiet_ms > QUIET_MS ? avr->cycle + HERTZ / 1000 / QUIET_SLOWDOWN : end;
    while (avr->cycle < pause_at) {
        if (avr_run(avr) == cpu_Crashed) {
            fprintf(stderr, "the sketch has crashed\n");
            exit(1);
        }
        const unsigned pointer = (unsigned)avr->data[R_SPH] << 8 | avr->data[R_SPL];
        const bool is_whole = avr->interrupts.running_ptr > 0 || (avr->sreg[S_I] && avr->interrupt_state >= 0);
        if (is_whole && pointer < *lowest) {
            *lowest = pointer;
        }
    }
    avr->cycle = avr->cycle < end ? end : avr->cycle;
}

int main(int argc, char **argv) {
    static elf_firmware_t sketch;
    avr_t *avr = avr_make_mcu_by_name("atmega328p");
    const int listener = listen_on_loopback();
    if (argc != 2 || avr == NULL || elf_read_firmware(argv[1], &sketch) != 0) {
        fprintf(stderr, "usage: uno SKETCH.elf\n");
        return 2;
    }
    sketch.frequency = HERTZ;
    sketch.vcc = sketch.avcc = sketch.aref = MILLIVOLTS;
    avr_init(avr);
    avr_load_firmware(avr, &sketch);
    make_uart_plain(avr);
    avr_irq_register_notify(uart(avr, UART_IRQ_OUTPUT), on_output, NULL);
    avr_irq_register_notify(uart(avr, UART_IRQ_OUT_XON), on_flow, NULL);
    avr_irq_register_notify(uart(avr, UART_IRQ_OUT_XOFF), on_flow, &uart_is_full);

    unsigned lowest = avr->ramend;
    for (long due = milliseconds();; due++) {
        struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
        const long early = due - milliseconds();
        char key = 0;
        if (poll(&input, 1, early > 0 ? (int)early : 0) > 0 && read(STDIN_FILENO, &key, 1) != 1) {
            break;
        }
        if (key == '\n') {
            avr_reset(avr);
            quiet_ms = 0;
            make_uart_plain(avr);
        }
        serve(avr, listener);
        run(avr, &lowest);
    }
    printf("flash %u, RAM %u, stack %u\n", sketch.flashsize, sketch.datasize + sketch.bsssize, avr->ramend - lowest);
    return 0;
}
