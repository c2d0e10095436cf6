// System V shared memory. The segment with the id N is the POSIX object called "shmget.N", and its
// id is its key, less the sign. Private segments take ids from the top of the range.
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <unistd.h>

#include "user/lib/ipc/names.h"
#include "user/lib/runtime/lock.h"

#define PRIVATE_IDS_PER_PROCESS 64

// A segment that is removed while attached loses its name at once, and its memory with the last
// user.
struct attachment {
    void *address;
    size_t size;
    struct attachment *next;
};

static struct attachment *attachments; // guarded by LIBRARY_LOCK

struct name {
    char text[24];
};

static struct name name_of(int id)
{
    struct name name;
    snprintf(name.text, sizeof name.text, "shmget.%d", id);
    return name;
}

static size_t size_of(int descriptor)
{
    struct stat status;
    return fstat(descriptor, &status) == 0 ? status.st_size : 0;
}

// There are no files, so the key depends on the path's spelling.
REPLACEABLE key_t ftok(const char *path, int project)
{
    unsigned hash = 0;
    while (*path)
        hash = 31 * hash + (unsigned char)*path++;
    return (project & 0x7f) << 24 | (hash & 0xffffff) | 1;
}

static int get_segment(int id, size_t size, int flags)
{
    struct name name = name_of(id);
    int descriptor = shm_open(name.text, O_RDWR | flags, 0);
    if (descriptor < 0)
        return -1;
    bool is_new = size_of(descriptor) == 0;
    int error = 0;
    if (is_new ? size == 0 : size > size_of(descriptor))
        error = EINVAL;
    else if (is_new && ftruncate(descriptor, (off_t)size) < 0)
        error = ENOMEM;
    if (error && is_new && (flags & O_CREAT))
        shm_unlink(name.text);
    close(descriptor);
    return (int)posix_result(error ? -error : id);
}

REPLACEABLE int shmget(key_t key, size_t size, int flags)
{
    if (key != IPC_PRIVATE)
        return get_segment((int)(key & INT_MAX), size,
                           flags & IPC_CREAT ? O_CREAT | (flags & IPC_EXCL ? O_EXCL : 0) : 0);
    for (int id = INT_MAX - __startup.process_id % 0x10000 * PRIVATE_IDS_PER_PROCESS;; id--) {
        int result = get_segment(id, size, O_CREAT | O_EXCL);
        if (result >= 0 || errno != EEXIST)
            return result;
    }
}

static int open_segment(int id)
{
    int descriptor = shm_open(name_of(id).text, O_RDWR, 0);
    return descriptor < 0 && errno == ENOENT ? (int)posix_result(-EINVAL) : descriptor;
}

REPLACEABLE void *shmat(int id, const void *address, int flags)
{
    int descriptor = address ? (int)posix_result(-ENOTSUP) : open_segment(id);
    if (descriptor < 0)
        return MAP_FAILED;
    size_t size = size_of(descriptor);
    struct attachment *attachment = malloc(sizeof *attachment);
    int protection = PROT_READ | (flags & SHM_RDONLY ? 0 : PROT_WRITE);
    void *memory =
        attachment ? mmap(NULL, size, protection, MAP_SHARED, descriptor, 0) : MAP_FAILED;
    close(descriptor);
    if (memory == MAP_FAILED) {
        free(attachment);
        return MAP_FAILED;
    }
    __lock(LIBRARY_LOCK);
    *attachment = (struct attachment){memory, size, attachments};
    attachments = attachment;
    __unlock(LIBRARY_LOCK);
    return memory;
}

REPLACEABLE int shmdt(const void *address)
{
    __lock(LIBRARY_LOCK);
    struct attachment **link = &attachments;
    while (*link && (*link)->address != address)
        link = &(*link)->next;
    struct attachment *attachment = *link;
    if (attachment)
        *link = attachment->next;
    __unlock(LIBRARY_LOCK);
    int result = attachment ? munmap(attachment->address, attachment->size) : -EINVAL;
    free(attachment);
    return (int)posix_result(result);
}

REPLACEABLE int shmctl(int id, int command, struct shmid_ds *status)
{
    int descriptor = open_segment(id);
    if (descriptor < 0)
        return -1;
    if (command == IPC_STAT)
        status->shm_segsz = size_of(descriptor);
    close(descriptor);
    if (command == IPC_RMID)
        return shm_unlink(name_of(id).text);
    return (int)posix_result(command == IPC_STAT ? 0 : -EINVAL);
}
