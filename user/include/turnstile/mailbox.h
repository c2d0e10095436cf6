// The textbook's two kinds of message passing, over POSIX message queues.
//
// Each is buffered, when a send blocks only if `capacity` messages are already waiting; or a
// rendezvous, when a send blocks until some process is receiving. A failure gives -1 and errno.
#pragma once

#include <mqueue.h>
#include <semaphore.h>
#include <sys/types.h>

#define MAILBOX_RENDEZVOUS 0 // as a capacity

// ---- Indirect: a mailbox has a name, and any process may send to it or receive from it. ----

struct mailbox {
    mqd_t queue;
    sem_t *receivers; // counts those that no sender has claimed yet; NULL if it is buffered
    size_t message_size;
};

// A name has no slash. The mailbox lasts until it is removed.
int mailbox_create(const char *name, int capacity, size_t message_size);
int mailbox_remove(const char *name);

int mailbox_open(struct mailbox *mailbox, const char *name);
void mailbox_close(struct mailbox *mailbox);

int mailbox_send(struct mailbox *mailbox, const void *message, size_t length);

// Returns the message's length. `size` must be at least the mailbox's message size.
ssize_t mailbox_receive(struct mailbox *mailbox, void *buffer, size_t size);

// These fail with EAGAIN where the two above would block. A receiver cannot see the senders that
// wait at a rendezvous, so there mailbox_try_receive fails with ENOTSUP.
int mailbox_try_send(struct mailbox *mailbox, const void *message, size_t length);
ssize_t mailbox_try_receive(struct mailbox *mailbox, void *buffer, size_t size);

// ---- Direct: a process takes a name, and senders name it. ----

#define MESSAGE_NAME_SIZE 32 // with the terminator
#define MESSAGE_SIZE_LIMIT 4096

// Fails with EEXIST if the name is taken, or this process has one already.
int message_take_name(const char *name, int capacity);

// Happens by itself when the process exits, but not when it is killed.
void message_drop_name(void);

// Fails with ENOENT if no process has that name.
int message_send(const char *receiver, const void *message, size_t length);

// Returns the length, of which at most `size` bytes are stored. `sender`, unless NULL, gets the
// sender's name: "" if it has none.
ssize_t message_receive(char sender[MESSAGE_NAME_SIZE], void *buffer, size_t size);
