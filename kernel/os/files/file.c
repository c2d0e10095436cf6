// A call holds its own reference to the file, so another thread may close the descriptor meanwhile.
#include "kernel/os/files/file.h"

#include "kernel/lib/string.h"
#include "kernel/os/console/console.h"
#include "kernel/os/files/host.h"
#include "kernel/os/files/lock.h"
#include "kernel/os/process/syscall.h"

#define CHANGEABLE_FLAGS (FILE_NONBLOCKING | FILE_APPEND)

static DEFINE_SPINLOCK(descriptors_lock, "descriptors");
static struct file files[MAX_OPEN_FILES]; // guarded by tree_lock; a free one has no node

int file_open(struct node *node, int flags, struct file **result)
{
    struct file *file = files;
    while (file->node)
        if (++file == files + MAX_OPEN_FILES)
            return -ENFILE;
    *file = (struct file){.node = node, .flags = flags, .references = 1};
    int error = node->operations->open ? node->operations->open(file) : 0;
    file->flags &= FILE_READABLE | FILE_WRITABLE | CHANGEABLE_FLAGS;
    file->node = error ? NULL : node_retain(node);
    *result = error ? NULL : file;
    return error;
}

struct file *file_retain(struct file *file)
{
    atomic_add(&file->references, 1);
    return file;
}

void file_release(struct file *file)
{
    if (atomic_add(&file->references, -1) > 1)
        return;
    mutex_lock(&tree_lock);
    locks_drop(file, file->node);
    if (file->node->operations->close)
        file->node->operations->close(file);
    node_release(file->node);
    file->node = NULL;
    host_drop_unused();
    mutex_unlock(&tree_lock);
}

// ---- Descriptors ----

static bool is_in_range(int descriptor)
{
    return descriptor >= 0 && descriptor < MAX_DESCRIPTORS;
}

struct file *descriptor_get(int descriptor)
{
    if (!is_in_range(descriptor))
        return NULL;
    spinlock_acquire(&descriptors_lock);
    struct file *file = current_process()->descriptors.files[descriptor];
    if (file)
        file_retain(file);
    spinlock_release(&descriptors_lock);
    return file;
}

int descriptor_reserve(int lowest)
{
    struct descriptors *table = &current_process()->descriptors;
    int descriptor = lowest;
    spinlock_acquire(&descriptors_lock);
    while (is_in_range(descriptor) && (table->files[descriptor] || table->is_reserved[descriptor]))
        descriptor++;
    if (is_in_range(descriptor))
        table->is_reserved[descriptor] = true;
    spinlock_release(&descriptors_lock);
    return is_in_range(descriptor) ? descriptor : -EMFILE;
}

// Points a descriptor at `file`, which may be NULL. Returns what closing the old one gave.
static int replace(struct descriptors *table, int descriptor, struct file *file, int flags)
{
    spinlock_acquire(&descriptors_lock);
    struct file *old = table->files[descriptor];
    table->files[descriptor] = file;
    table->close_on_exec[descriptor] = flags & FILE_CLOSE_ON_EXEC;
    spinlock_release(&descriptors_lock);
    if (!old)
        return -EBADF;
    int error = 0;
    if (load_once(table->has_locked) || old->node->is_open_on_host) {
        mutex_lock(&tree_lock);
        error = old->node->is_open_on_host ? host_sync(old->node) : 0;
        locks_drop(table, old->node);
        mutex_unlock(&tree_lock);
    }
    file_release(old);
    return error;
}

void descriptor_fill(int descriptor, struct file *file, int flags)
{
    struct descriptors *table = &current_process()->descriptors;
    if (file)
        replace(table, descriptor, file, flags);
    store_once(table->is_reserved[descriptor], false);
}

int descriptor_add(struct file *file, int flags, int lowest)
{
    int descriptor = descriptor_reserve(lowest);
    if (descriptor >= 0)
        descriptor_fill(descriptor, file, flags);
    else
        file_release(file);
    return descriptor;
}

int descriptor_close(int descriptor)
{
    struct descriptors *table = &current_process()->descriptors;
    return is_in_range(descriptor) ? replace(table, descriptor, NULL, 0) : -EBADF;
}

void descriptors_copy(struct descriptors *to, const struct descriptors *from)
{
    spinlock_acquire(&descriptors_lock);
    for (int i = 0; i < MAX_DESCRIPTORS; i++) {
        if (from->files[i]) {
            to->files[i] = file_retain(from->files[i]);
            to->close_on_exec[i] = from->close_on_exec[i];
        }
    }
    spinlock_release(&descriptors_lock);
    mutex_lock(&tree_lock);
    to->root = node_retain(from->root);
    to->current_folder = node_retain(from->current_folder);
    mutex_unlock(&tree_lock);
}

// These two run when the process is down to one thread, so they may look without the lock.
void descriptors_close_all(struct descriptors *descriptors)
{
    for (int i = 0; i < MAX_DESCRIPTORS; i++)
        if (descriptors->files[i])
            replace(descriptors, i, NULL, 0);
    mutex_lock(&tree_lock);
    locks_drop(descriptors, NULL); // one thread may have locked a file as another closed it
    node_release(descriptors->current_folder);
    node_release(descriptors->root);
    mutex_unlock(&tree_lock);
}

void descriptors_close_for_exec(struct descriptors *descriptors)
{
    for (int i = 0; i < MAX_DESCRIPTORS; i++)
        if (descriptors->close_on_exec[i])
            replace(descriptors, i, NULL, 0);
}

// ---- System calls ----

long with_locked_file(const struct trap_frame *call,
                      long (*operation)(struct file *, const struct trap_frame *))
{
    struct file *file = descriptor_get((int)call->a0);
    if (!file)
        return -EBADF;
    mutex_lock(&tree_lock);
    long result = operation(file, call);
    mutex_unlock(&tree_lock);
    file_release(file);
    return result;
}

static long transfer(const struct trap_frame *call, int direction)
{
    struct file *file = descriptor_get((int)call->a0);
    if (!file)
        return -EBADF;
    const struct file_operations *operations = file->node->operations;
    long (*operation)(struct file *, struct transfer *) =
        direction == FILE_READABLE ? operations->read : operations->write;
    struct transfer transfer = {call->a1, call->a2, (int)call->a3, call->a4};
    int flags = load_once(file->flags);
    if (flags & FILE_NONBLOCKING)
        transfer.flags |= TRANSFER_NO_WAIT;

    long result = 0;
    if ((transfer.flags & TRANSFER_AT_OFFSET) && !is_seekable(file))
        result = -ESPIPE;
    else if (!(flags & direction))
        result = -EBADF;
    else if (!operation || (long)transfer.length < 0 || (long)transfer.offset < 0)
        result = operations == &folder_file ? -EISDIR : -EINVAL;
    else if (transfer.length > 0)
        result = operation(file, &transfer);
    file_release(file);
    return result;
}

SYSCALL(read)
{
    return transfer(call, FILE_READABLE);
}

SYSCALL(write)
{
    return transfer(call, FILE_WRITABLE);
}

SYSCALL(close)
{
    return descriptor_close((int)call->a0);
}

SYSCALL(duplicate)
{
    int from = (int)call->a0;
    int to = (int)call->a1, lowest = (int)call->a2;
    if (to == -1 && !is_in_range(lowest))
        return -EINVAL;
    struct file *file = to == -1 || is_in_range(to) ? descriptor_get(from) : NULL;
    if (!file)
        return -EBADF;
    if (to == -1)
        return descriptor_add(file, 0, lowest);
    if (to == from)
        file_release(file);
    else
        replace(&current_process()->descriptors, to, file, 0);
    return to;
}

void node_describe(struct node *node, struct file_info *info)
{
    host_refresh(node);
    *info = (struct file_info){
        .kind = node->operations->kind,
        .flags = FILE_READABLE | (node->is_read_only ? 0 : FILE_WRITABLE),
        .links = node->is_on_host ? node->links : node->parent != NULL,
        .device = node->device,
        .mappings = node->page_count ? page_references(node->pages[node->page_count - 1]) - 1 : 0,
        .size = load_once(node->size),
        .identity = node->identity,
        .modified_ns = node->modified,
    };
}

FILE_SYSCALL(file_info)
{
    struct file_info info;
    node_describe(file->node, &info);
    info.flags = load_once(file->flags);
    if (load_once(current_process()->descriptors.close_on_exec[(int)call->a0]))
        info.flags |= FILE_CLOSE_ON_EXEC;
    if (info.kind == FILE_CONSOLE)
        info.is_terminal = info.flags & FILE_READABLE ? console_mode.input_is_terminal
                                                      : console_mode.output_is_terminal;
    return copy_to_user(call->a1, &info, sizeof info);
}

FILE_SYSCALL(file_flags)
{
    int flags = (int)call->a1, kept = (int)call->a2, changed = CHANGEABLE_FLAGS & ~kept;
    spinlock_acquire(&descriptors_lock);
    store_once(file->flags, (file->flags & ~changed) | (flags & changed));
    if (!(kept & FILE_CLOSE_ON_EXEC))
        current_process()->descriptors.close_on_exec[(int)call->a0] = flags & FILE_CLOSE_ON_EXEC;
    spinlock_release(&descriptors_lock);
    return 0;
}
