// The firmware has set the speed and turned the FIFOs on. Resetting them would discard input.
#include "arch/riscv/uart.h"

#include "arch/riscv/atomic.h"
#include "arch/riscv/sbi.h"
#include "arch/riscv/sv39.h"

enum { DATA = 0, INTERRUPT_ENABLE = 1, FIFO_CONTROL = 2, LINE_STATUS = 5 };
enum { ENABLE_INPUT = 1 << 0, ENABLE_EMPTY = 1 << 1 };
enum { FIFO_ON = 1 << 0, FIFO_INTERRUPT_AT_14 = 3 << 6 };
enum { STATUS_INPUT = 1 << 0, STATUS_EMPTY = 1 << 5 };

static volatile uint8_t *registers;

// A lock's fences order memory, not devices. Fencing each access keeps it inside the lock.
static uint8_t read_register(int index)
{
    fence_all();
    uint8_t value = registers[index];
    fence_all();
    return value;
}

static void write_register(int index, uint8_t value)
{
    fence_all();
    registers[index] = value;
    fence_all();
}

void uart_init(uintptr_t physical_address)
{
    registers = (volatile uint8_t *)(DEVICE_WINDOW + physical_address);
    // A paste then costs one interrupt for 14 bytes. Fewer raise one once the line goes quiet.
    write_register(FIFO_CONTROL, FIFO_ON | FIFO_INTERRUPT_AT_14);
}

void uart_set_interrupts(bool on_input, bool on_empty)
{
    write_register(INTERRUPT_ENABLE, (on_input ? ENABLE_INPUT : 0) | (on_empty ? ENABLE_EMPTY : 0));
}

int uart_get(void)
{
    return read_register(LINE_STATUS) & STATUS_INPUT ? read_register(DATA) : -1;
}

bool uart_is_empty(void)
{
    return read_register(LINE_STATUS) & STATUS_EMPTY;
}

void uart_put(char c)
{
    write_register(DATA, c);
}

void uart_put_polling(char c)
{
    if (!registers) {
        sbi_put_char(c);
        return;
    }
    while (!uart_is_empty())
        continue;
    uart_put(c);
}
