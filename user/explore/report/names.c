// Words for places, variables, tasks and steps. The kernel has the program's symbols.
#include "user/explore/report/report.h"
#include "user/explore/run/run.h"

#include <stdarg.h>
#include <stdio.h>

#define REMEMBERED_NAMES 509
#define NAMING_TRIES 4

// Of variables on a stack or in the heap, which may be gone by the time of the report.
static struct remembered {
    uintptr_t address;
    int tries;
    struct name name;
} remembered[REMEMBERED_NAMES];

__attribute__((format(printf, 1, 2))) static struct name name_from(const char *format, ...)
{
    struct name name;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(name.text, sizeof name.text, format, arguments);
    va_end(arguments);
    return name;
}

static bool describe(enum description what, uintptr_t address, struct name *name)
{
    name->text[0] = '\0';
    return turnstile_syscall(SYS_describe, what, address, name->text, sizeof name->text) > 0;
}

// A new block has no name until a pointer to it is stored somewhere, hence several tries.
void remember_name(uintptr_t address)
{
    struct remembered *known = &remembered[address % REMEMBERED_NAMES];
    if (!known->address)
        known->address = address;
    if (known->address == address && !known->name.text[0] && known->tries++ < NAMING_TRIES)
        describe(DESCRIBE_VARIABLE, address, &known->name);
}

struct name variable_name(uintptr_t address)
{
    const struct remembered *known = &remembered[address % REMEMBERED_NAMES];
    struct name name;
    if (known->address == address && known->name.text[0])
        return known->name;
    if (describe(DESCRIBE_VARIABLE, address, &name))
        return name;
    if (address >= USER_HEAP_START && address < USER_MAPPINGS_START)
        return name_from("heap+0x%lx", address - USER_HEAP_START);
    return name_from("0x%lx", address);
}

// A site is a return address, which may belong to the line after the call.
bool is_own_line(uint32_t site)
{
    struct name name;
    return site && describe(DESCRIBE_OWN_LINE, site - 1, &name);
}

struct name line_name(uint32_t site)
{
    struct name name;
    return site && describe(DESCRIBE_LINE, site - 1, &name) ? name : name_from("-");
}

struct name line_among(const uint32_t callers[LOGGED_CALLERS])
{
    for (int i = 0; i < LOGGED_CALLERS; i++)
        if (is_own_line(callers[i]))
            return line_name(callers[i]);
    return line_name(callers[0]);
}

struct name task_name(unsigned number)
{
    const struct task *task = &tasks[number];
    struct name routine;
    if (task->name[0] || number == 0)
        return name_from("%s", task->name[0] ? task->name : "main");
    bool is_known = describe(DESCRIBE_FUNCTION, task->routine, &routine);
    return name_from("%s#%u", is_known ? routine.text : "thread", number);
}

static struct name result_name(const struct step *step)
{
    static const char *const words[] = {
        [RESULT_DONE] = "",           [RESULT_BLOCKED] = ": blocks",
        [RESULT_RESUMED] = ": wakes", [RESULT_TIMED_OUT] = ": times out",
        [RESULT_REFUSED] = ": fails", [RESULT_UNHEARD] = ": nobody waits",
    };
    int64_t value = (int64_t)step->value;
    if (step->operation == OP_SLEEP)
        return name_from("%s", step->result == RESULT_BLOCKED ? "" : " ends");
    if (step->result != RESULT_VALUE)
        return name_from("%s", words[step->result]);
    if (step->operation == OP_EXIT)
        return name_from(" %ld", value);
    return value == (int32_t)value ? name_from(" = %ld", value) : name_from(" = 0x%lx", value);
}

struct name step_name(const struct step *step)
{
#define OPERATION_WORD(name, word) word,
    static const char *const words[] = {OPERATIONS(OPERATION_WORD)};
    struct name object = {""};
    if (!acts_on_task(step->operation) && (step->object || is_access(step->operation)))
        object = variable_name(step->object);
    else if (acts_on_task(step->operation) && step->object != step->task)
        object = task_name(step->object);
    return name_from("%s%s%s%s", words[step->operation], object.text[0] ? " " : "", object.text,
                     result_name(step).text);
}
