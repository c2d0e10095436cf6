// Runs one program, with its arguments separated by spaces.
#include "kernel/shell/shell.h"

#include "kernel/console/console.h"
#include "kernel/proc/job.h"

int shell_main(const char *line)
{
    struct arguments *arguments = arguments_create();
    for (char *word = (char *)line, *end = word; word && *word; word = end) {
        while (*end && *end != ' ')
            end++;
        if (*end)
            *end++ = '\0';
        arguments_add(arguments, word);
    }
    const struct program *program = line ? program_find(line) : NULL;
    struct job job = {0};
    if (!program || job_start(&job, program, &program->plain, arguments) != 0) {
        console_print("cannot run that\n");
        return 127;
    }
    return job_wait(&job, UNINTERRUPTIBLE);
}
