// A search of states cannot look inside the kernel. So what the kernel has been told about files is
// kept as hashes: two runs with the same hashes have left it the same.
#include "user/explore/model/model.h"

#include <string.h>

#define WEIGHT 0x9e3779b97f4a7c15 // of each byte in a pipe, against the one before
#define INVERSE_WEIGHT 0xf1de83e19937733d

_Static_assert(WEIGHT *INVERSE_WEIGHT == 1, "taking a byte out must undo putting it in");

static uint64_t mix_bytes(uint64_t hash, const char *bytes, size_t length)
{
    while (length-- > 0)
        hash = mix(hash, (unsigned char)*bytes++);
    return hash;
}

// Bytes leave a pipe in the order in which they came, so its hash can forget them again.
static void note_pipe_transfer(struct shared_file *pipe, bool sends, const char *bytes, long count)
{
    for (long i = 0; i < count; i++) {
        uint64_t byte = mix(1, (unsigned char)bytes[i]);
        pipe->content = sends ? pipe->content + byte * pipe->next_weight
                              : (pipe->content - byte) * INVERSE_WEIGHT;
        pipe->next_weight *= sends ? WEIGHT : INVERSE_WEIGHT;
    }
}

static void note_file_call(long number, const long a[7], long result)
{
    struct file_info info = {0};
    struct shared_file *file = file_behind((int)a[0]);
    turnstile_syscall(SYS_file_info, a[0], &info);
    bool transfers = number == SYS_read || number == SYS_write;
    if (transfers && info.kind == FILE_PIPE) {
        note_pipe_transfer(file, number == SYS_write, (const char *)a[1], result);
        return;
    }
    if (number == SYS_read && info.kind == FILE_DEVICE && result > 0)
        on_device_read();
    bool is_seen = file->is_mapped || (file->is_mapped_privately && number == SYS_write);
    if (transfers && is_seen && has_rivals() && !running->is_in_object)
        beyond_proof("a file is used both through a mapping, and by read or write");
    file->has_been_locked |= number == SYS_lock;
    // It matters whether a close or a dup2 came before this, or after.
    file->history = mix(file->history + this_process->file_history, this_process->id);
    file->history = mix(mix(file->history, a[0] << 8 | number), result);
    if (transfers)
        file->history = mix_bytes(mix(file->history, a[3] ? a[4] : 0), (const char *)a[1], result);
    else if (number == SYS_lock)
        file->history = mix_bytes(file->history, (const char *)a[1], sizeof(struct file_lock));
    else
        file->history = mix(mix(file->history, a[1]), number == SYS_file_flags ? a[2] : 0);
}

// The last to close a FIFO drops what is in it, so the order of its opens and closes matters.
void note_fifo_close(const struct shared_file *fifo)
{
    run->name_history = mix(mix(run->name_history + fifo->content, fifo->start), this_process->id);
}

// That wipes memory with no access that a hook could see.
static void refuse_to_shrink_mapping(long number, const long a[7])
{
    struct file_info info = {0};
    bool truncates = number == SYS_open && a[1] & OPEN_TRUNCATE;
    if (truncates || number == SYS_resize)
        turnstile_syscall(truncates ? SYS_path_info : SYS_file_info, a[0], &info);
    if (info.size <= (truncates ? 0 : (uint64_t)a[1]))
        return;
    if (file_with(info.identity)->is_mapped || file_with(info.identity)->is_mapped_privately)
        beyond_proof("a file that has been mapped is made shorter");
}

// A flock that fails to make a shared lock exclusive has given that lock up.
static bool may_have_changed(long number, const long a[7], long result)
{
    const struct file_lock *lock = (const struct file_lock *)a[1];
    if (number == SYS_lock && a[2] == LOCK_TEST)
        return false;
    if (number != SYS_lock || lock->owner != OWNED_BY_FLOCK)
        return result >= 0;
    struct shared_file *file = file_behind((int)a[0]);
    file->has_had_shared_flock |= result >= 0 && lock->type == LOCK_SHARED;
    return result >= 0 || (lock->type == LOCK_EXCLUSIVE && file->has_had_shared_flock);
}

long tell_kernel(long number, const long a[7])
{
    if (number == SYS_lock)
        on_processes_watched();
    if (record->plan.is_timeless && !running->is_in_object)
        refuse_to_shrink_mapping(number, a);
    long result = pass_on(number, a);
    if (!record->plan.is_timeless || !may_have_changed(number, a, result))
        return result;
    switch (number) {
    case SYS_file_info:
    case SYS_path_info:
    case SYS_file_path:
    case SYS_describe:
    case SYS_trace_mark:
        return result;
    case SYS_read:
    case SYS_write:
    case SYS_seek:
    case SYS_resize:
    case SYS_lock:
    case SYS_file_flags:
    case SYS_read_folder:
        note_file_call(number, a, result);
        if (number == SYS_file_flags) // some belong to the descriptor, and a fork copies those
            this_process->file_history =
                mix(mix(this_process->file_history, a[0]), a[1] << 32 ^ a[2]);
        break;
    case SYS_open:
        if (a[1] & OPEN_TRUNCATE)
            file_behind((int)result)->history = mix(file_behind((int)result)->history, number);
        __attribute__((fallthrough));
    case SYS_make:
    case SYS_remove:
    case SYS_rename:
    case SYS_change_folder:
        run->name_history = mix(mix(run->name_history, this_process->id), number);
        run->name_history = mix_bytes(run->name_history, (char *)a[0], strlen((char *)a[0]));
        run->name_history = number == SYS_rename
                                ? mix_bytes(run->name_history, (char *)a[1], strlen((char *)a[1]))
                                : mix(run->name_history, a[1]);
        __attribute__((fallthrough));
    default:
        this_process->file_history =
            mix(mix(mix(mix(this_process->file_history, number), a[0]), a[1]), result);
    }
    if (number == SYS_open ||
        number == SYS_pipe) // files are numbered in the order of their first use
        this_process->file_history +=
            file_behind(number == SYS_open ? (int)result : *(int *)a[0])->start;
    run->has_changed_kernel = true;
    return result;
}
