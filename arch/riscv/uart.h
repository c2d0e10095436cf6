// The 16550 serial port. The caller does the locking.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define UART_FIFO_SIZE 16

void uart_init(uintptr_t physical_address);

// Chooses what interrupts: a byte waiting to be read, and the transmitter being empty.
void uart_set_interrupts(bool on_input, bool on_empty);

// The next byte of input, or -1.
int uart_get(void);

// When the transmitter is empty, uart_put may be called UART_FIFO_SIZE times.
bool uart_is_empty(void);
void uart_put(char c);

// Busy-waits. Works before uart_init, too.
void uart_put_polling(char c);
