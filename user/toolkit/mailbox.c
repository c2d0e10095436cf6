// A mailbox is a message queue. A rendezvous adds a semaphore on which each receiver announces
// itself, and a sender claims a receiver before it sends. Nobody holds a lock while it waits.
#include <turnstile/mailbox.h>

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <time.h>

struct path {
    char text[300]; // longer than any name can be, so one that is cut short is still refused
};

static const struct timespec long_ago;

static const char *path_of(struct path *path, const char *name)
{
    snprintf(path->text, sizeof path->text, "/mailbox.%s", name);
    return path->text;
}

// The queue comes last, since to find the queue is to find the mailbox.
int mailbox_create(const char *name, int capacity, size_t message_size)
{
    const char *path = path_of(&(struct path){""}, name);
    bool is_rendezvous = capacity == MAILBOX_RENDEZVOUS;
    if (is_rendezvous) {
        sem_t *receivers = sem_open(path, O_CREAT | O_EXCL, 0600, 0);
        if (receivers == SEM_FAILED)
            return -1;
        sem_close(receivers);
    }
    struct mq_attr shape = {.mq_maxmsg = is_rendezvous ? 1 : capacity,
                            .mq_msgsize = (long)message_size};
    mqd_t queue = mq_open(path, O_CREAT | O_EXCL | O_RDWR, 0600, &shape);
    if (queue != (mqd_t)-1)
        return mq_close(queue);
    int error = errno;
    if (is_rendezvous)
        sem_unlink(path);
    errno = error;
    return -1;
}

int mailbox_remove(const char *name)
{
    const char *path = path_of(&(struct path){""}, name);
    if (mq_unlink(path) != 0)
        return -1;
    sem_unlink(path);
    return 0;
}

int mailbox_open(struct mailbox *mailbox, const char *name)
{
    const char *path = path_of(&(struct path){""}, name);
    *mailbox = (struct mailbox){.queue = mq_open(path, O_RDWR)};
    if (mailbox->queue == (mqd_t)-1)
        return -1;
    struct mq_attr shape;
    mq_getattr(mailbox->queue, &shape);
    mailbox->message_size = shape.mq_msgsize;

    sem_t *receivers = sem_open(path, 0);
    if (receivers != SEM_FAILED) {
        mailbox->receivers = receivers;
    } else if (errno != ENOENT) {
        mq_close(mailbox->queue);
        return -1;
    }
    return 0;
}

void mailbox_close(struct mailbox *mailbox)
{
    mq_close(mailbox->queue);
    if (mailbox->receivers)
        sem_close(mailbox->receivers);
}

static int fail_with(int error)
{
    errno = error;
    return -1;
}

// Sizes are checked first. A failure after the semaphore would leave the other side stranded.
int mailbox_send(struct mailbox *mailbox, const void *message, size_t length)
{
    if (length > mailbox->message_size)
        return fail_with(EMSGSIZE);
    if (mailbox->receivers && sem_wait(mailbox->receivers) != 0)
        return -1;
    return mq_send(mailbox->queue, message, length, 0);
}

ssize_t mailbox_receive(struct mailbox *mailbox, void *buffer, size_t size)
{
    if (size < mailbox->message_size)
        return fail_with(EMSGSIZE);
    if (mailbox->receivers)
        sem_post(mailbox->receivers);
    return mq_receive(mailbox->queue, buffer, size, NULL);
}

int mailbox_try_send(struct mailbox *mailbox, const void *message, size_t length)
{
    if (length > mailbox->message_size)
        return fail_with(EMSGSIZE);
    if (mailbox->receivers)
        return sem_trywait(mailbox->receivers) == 0 ? mq_send(mailbox->queue, message, length, 0)
                                                    : -1;
    int result = mq_timedsend(mailbox->queue, message, length, 0, &long_ago);
    return result < 0 && errno == ETIMEDOUT ? fail_with(EAGAIN) : result;
}

ssize_t mailbox_try_receive(struct mailbox *mailbox, void *buffer, size_t size)
{
    if (mailbox->receivers)
        return fail_with(ENOTSUP);
    ssize_t length = mq_timedreceive(mailbox->queue, buffer, size, NULL, &long_ago);
    return length < 0 && errno == ETIMEDOUT ? fail_with(EAGAIN) : length;
}
