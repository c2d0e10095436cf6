// Files: their limits, and the arguments of their system calls. A path starts from the process's
// current folder, unless it begins with a slash. There are no owners or permissions, and only the
// host can make a link.
//
//   SYS_open(path, flags, bytes, length): a descriptor. Never waits. A file that it creates in
//   memory
//       starts with those bytes, so nobody can see it half made.
//   SYS_await_partner(descriptor, deadline): waits until a FIFO's other end has been opened
//   SYS_pipe(int descriptors[2], file flags)
//   SYS_read, SYS_write(descriptor, buffer, length, transfer flags, offset): how many bytes
//   SYS_seek(descriptor, offset, enum seek_base): the new position
//   SYS_resize(descriptor, bytes)
//   SYS_sync(descriptor, or -1 for every file): sends the host what has been written
//   SYS_lock(descriptor, struct file_lock *, enum lock_action, deadline)
//   SYS_poll(struct poll_entry *, count, deadline): how many are ready; 0 at the deadline
//   SYS_read_folder(descriptor, struct folder_entry *): 1 with the next entry, or 0
//   SYS_file_info(descriptor, struct file_info *)
//   SYS_file_flags(descriptor, flags, those to leave alone): sets FILE_NONBLOCKING, FILE_APPEND
//       and FILE_CLOSE_ON_EXEC
//   SYS_file_path(descriptor, or -1 for the current folder, buffer, size): the path's length
//   SYS_path_info(path, struct file_info *, whether a link at the end is itself meant, text or 0):
//       the text, of PATH_SIZE bytes, gets a link's target, or any other file's path without links
//   SYS_make(path, FILE_FOLDER or FILE_PIPE)
//   SYS_remove(path, whether it must be a folder)
//   SYS_rename(from, to)
//   SYS_change_folder(path)
//   SYS_isolate_files(): gives the caller, and the children that it forks afterwards, a private
//       copy of all files, made as they are used. Nothing in it reaches the host, and it goes with
//       the last process that has it. Descriptors that are open already stay as they are. A copy
//       can be copied once more.
#pragma once

#include <stdint.h>

#define MAX_NAME_LENGTH 255        // of one part of a path: ENAMETOOLONG
#define PATH_SIZE 4096             // with the terminator: ENAMETOOLONG
#define MAX_FILES 4096             // in memory at once, folders and pipes included: ENOSPC
#define MAX_FILE_BYTES (1UL << 30) // in memory: EFBIG
#define MAX_FILE_LOCKS 1024        // ranges, in the whole system: ENOLCK
#define PIPE_CAPACITY 65536
#define PIPE_ATOMIC_SIZE 4096 // a write of up to this much is never interleaved

// Where the library keeps named objects. Both are always in memory.
#define SHARED_FOLDER "/dev/shm"
#define QUEUE_FOLDER "/dev/mqueue"

enum {
    FILE_READABLE = 1,
    FILE_WRITABLE = 2,
    FILE_NONBLOCKING = 4,
    FILE_CLOSE_ON_EXEC = 8,
    FILE_APPEND = 256,
};

// For opening, beside the FILE_ bits.
enum {
    OPEN_CREATE = 16,
    OPEN_EXCLUSIVE = 32,
    OPEN_TRUNCATE = 64,
    OPEN_FOLDER = 128,
    OPEN_NO_LINK = 512,
};

enum {
    TRANSFER_AT_OFFSET = 1, // and leave the file's position alone
    TRANSFER_NO_WAIT = 2,   // as if the file were FILE_NONBLOCKING
};

enum seek_base { SEEK_FROM_START, SEEK_FROM_HERE, SEEK_FROM_END };

enum file_kind {
    FILE_CONSOLE,
    FILE_PIPE, // a FIFO is one with a name
    FILE_REGULAR,
    FILE_FOLDER,
    FILE_DEVICE,
    FILE_LINK,
};

// Nothing can be renamed from one to the other. A private copy counts as what it is a copy of.
enum { DEVICE_MEMORY, DEVICE_HOST };

struct file_info {
    int kind;
    int flags; // of the descriptor; for a path, whether it may be read and written
    int is_terminal;
    int links; // how many names it has
    int device;
    int mappings;         // of its last page
    uint64_t size;        // of a pipe: the bytes that wait in it
    uint64_t identity;    // equal for two descriptors exactly when they lead to one file
    uint64_t modified_ns; // since 1970
};

struct folder_entry {
    uint64_t identity;
    int kind;
    char name[MAX_NAME_LENGTH + 1];
};

// ---- Locks. They are advisory: they hold back only other locks. ----

enum lock_type { LOCK_NONE, LOCK_SHARED, LOCK_EXCLUSIVE };

enum lock_owner {
    OWNED_BY_PROCESS, // fcntl's: it goes when the process closes any descriptor of the file
    OWNED_BY_FILE,    // F_OFD_SETLK's: it goes with the open file, which dup and fork share
    OWNED_BY_FLOCK,   // the same, but it conflicts only with its own kind
};

// LOCK_SET gives -ETIMEDOUT at the deadline, or -EDEADLK if processes would wait in a cycle.
// LOCK_TEST overwrites the request with a lock that is in its way, or its type with LOCK_NONE.
enum lock_action { LOCK_SET, LOCK_TEST };

struct file_lock {
    uint64_t start, end; // `end` is the first byte that is not locked
    int type;
    int owner;
    int process_id;    // set by LOCK_TEST
    uint32_t taken_at; // the return address of the call that asks for it, for reports
};

// ---- Polling. The layout and the bits are those of struct pollfd. ----

enum { READY_TO_READ = 1, READY_TO_WRITE = 4, READY_BROKEN = 8, READY_ENDED = 16, NOT_OPEN = 32 };

struct poll_entry {
    int descriptor; // skipped if it is negative
    short wanted;
    short ready;
};
