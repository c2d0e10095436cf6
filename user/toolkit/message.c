// A direct message goes to a mailbox that only one process reads, in an envelope that says who sent
// it.
#include <turnstile/mailbox.h>

#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct envelope {
    char sender[MESSAGE_NAME_SIZE];
    char message[MESSAGE_SIZE_LIMIT];
};

static char own_name[MESSAGE_NAME_SIZE];
static struct mailbox inbox;
static pid_t named_process; // a child of fork does not inherit the name

static bool has_name(void)
{
    return named_process && named_process == getpid();
}

int message_take_name(const char *name, int capacity)
{
    static bool drops_at_exit;
    if (has_name() || strlen(name) >= sizeof own_name) {
        errno = has_name() ? EEXIST : ENAMETOOLONG;
        return -1;
    }
    if (mailbox_create(name, capacity, sizeof(struct envelope)) != 0)
        return -1;
    if (mailbox_open(&inbox, name) != 0) {
        int error = errno;
        mailbox_remove(name);
        errno = error;
        return -1;
    }
    memcpy(own_name, name, strlen(name) + 1);
    named_process = getpid();
    drops_at_exit = drops_at_exit || atexit(message_drop_name) == 0;
    return 0;
}

void message_drop_name(void)
{
    if (!has_name())
        return;
    mailbox_close(&inbox);
    mailbox_remove(own_name);
    named_process = 0;
}

int message_send(const char *receiver, const void *message, size_t length)
{
    if (length > MESSAGE_SIZE_LIMIT) {
        errno = EMSGSIZE;
        return -1;
    }
    struct envelope envelope;
    strncpy(envelope.sender, has_name() ? own_name : "", sizeof envelope.sender);
    memcpy(envelope.message, message, length);

    struct mailbox mailbox;
    if (mailbox_open(&mailbox, receiver) != 0)
        return -1;
    int result = mailbox_send(&mailbox, &envelope, sizeof envelope.sender + length);
    mailbox_close(&mailbox);
    return result;
}

ssize_t message_receive(char sender[MESSAGE_NAME_SIZE], void *buffer, size_t size)
{
    if (!has_name()) {
        errno = ENOENT;
        return -1;
    }
    struct envelope envelope;
    ssize_t received = mailbox_receive(&inbox, &envelope, sizeof envelope);
    if (received < (ssize_t)sizeof envelope.sender) {
        errno = received < 0 ? errno : EBADMSG;
        return -1;
    }
    size_t length = received - sizeof envelope.sender;
    memcpy(buffer, envelope.message, length < size ? length : size);
    if (sender)
        memcpy(sender, envelope.sender, sizeof envelope.sender);
    return (ssize_t)length;
}
