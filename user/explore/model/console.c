// Standard input and output. Every run gets the same input, and its output is kept aside.
#include "user/explore/model/model.h"

#include <errno.h>

#define WRITE_EFFORT 20

void note_standard_files(void)
{
    for (int descriptor = 0; descriptor < 3; descriptor++) {
        struct file_info file = {0};
        turnstile_syscall(SYS_file_info, descriptor, &file);
        record->standard_files[descriptor] = file.identity;
    }
}

bool is_standard_file(const struct file_info *file)
{
    for (int i = 0; i < 3; i++)
        if (file->identity == record->standard_files[i])
            return true;
    return file->kind == FILE_CONSOLE;
}

long keep_output(const char *bytes, size_t length)
{
    struct outcome *outcome = &record->outcome;
    for (size_t i = 0; i < length; i++) {
        if (outcome->output_length < record->whole_output_size)
            record->whole_output[outcome->output_length] = bytes[i];
        record->output[outcome->output_length++ % OUTPUT_SIZE] = bytes[i];
        outcome->output_hash = hash_byte(outcome->output_hash, bytes[i]);
    }
    outcome->effort += WRITE_EFFORT + length / 2;
    on_output();
    return (long)length;
}

// Only the first run that needs a byte reads it from the console.
static void fetch_input(int descriptor, bool is_terminal)
{
    if (!record->plan.may_read_input)
        end_run(ENDING_NEEDS_INPUT, 0, 0);
    if (record->input_length == record->space.input)
        ask_for_space(&record->outcome.space.input, SIZE_MAX);
    if (is_terminal)
        on_input_awaited();
    uint64_t start = real_now();
    long count;
    run->awaits_input = true;
    do
        count = turnstile_syscall(SYS_read, descriptor, record->input + record->input_length,
                                  record->space.input - record->input_length);
    while (count == -EINTR);
    record->input_delay += real_now() - start;
    run->awaits_input = false;
    record->input_has_ended = count <= 0;
    record->input_length += count > 0 ? count : 0;
}

// A line at a time, so that it does not matter in what pieces the input arrived.
long give_input(int descriptor, bool is_terminal, char *buffer, size_t size)
{
    uint64_t *position = &record->outcome.input_length;
    size_t count = 0;
    on_input_used();
    while (count < size && (count == 0 || buffer[count - 1] != '\n')) {
        if (*position == record->input_length && !record->input_has_ended)
            fetch_input(descriptor, is_terminal);
        if (*position == record->input_length)
            break;
        buffer[count++] = record->input[(*position)++];
        on_change();
    }
    return (long)count;
}
