// Pipes and message queues: the kernel holds the buffer and does the synchronizing.
#include "user/programs/ipc/channel.h"

#include <fcntl.h>
#include <mqueue.h>
#include <unistd.h>

enum { READ_END, WRITE_END };
static int ends[2];

static void create_pipe(void)
{
    check(pipe(ends) == 0, "make a pipe");
}

static void close_unused_end(int reader)
{
    close(ends[reader >= 0 ? WRITE_END : READ_END]);
}

// A pipe has no message boundaries. Writes and reads of one small size stand in for them.
static void send_by_pipe(const struct message *message, int consumer)
{
    (void)consumer;
    check(write(ends[WRITE_END], message, message_size) == message_size, "write to the pipe");
}

static void receive_by_pipe(struct message *message)
{
    check(read(ends[READ_END], message, message_size) == message_size, "read from the pipe");
}

static void destroy_pipe(void)
{
    close(ends[READ_END]);
    close(ends[WRITE_END]);
}

const struct channel pipe_channel = {
    .create = create_pipe,
    .attach = close_unused_end,
    .send = send_by_pipe,
    .receive = receive_by_pipe,
    .destroy = destroy_pipe,
};

static mqd_t queue;

static void send_by_queue(const struct message *message, int consumer)
{
    (void)consumer;
    unsigned priority = message->sequence % PRIORITY_LEVELS;
    check(mq_send(queue, (const char *)message, message_size, priority) == 0, "send");
}

static void receive_by_queue(struct message *message)
{
    check(mq_receive(queue, (char *)message, message_size, NULL) == message_size, "receive");
}

// With nobody else about, the last message in is the most urgent, and must be the first out.
static void check_priorities(void)
{
    struct message message = {0};
    for (message.sequence = 0; message.sequence < PRIORITY_LEVELS; message.sequence++)
        send_by_queue(&message, 0);
    for (int priority = PRIORITY_LEVELS - 1; priority >= 0; priority--) {
        receive_by_queue(&message);
        if (message.sequence != priority)
            fail("a message of priority %d came before one of %d", message.sequence, priority);
    }
}

static void create_queue(void)
{
    struct mq_attr shape = {.mq_maxmsg = CHANNEL_DEPTH, .mq_msgsize = message_size};
    queue = mq_open(channel_name, O_CREAT | O_EXCL | O_RDWR, 0600, &shape);
    check(queue != (mqd_t)-1, "create a queue");
    mq_unlink(channel_name); // the children inherit the descriptor
    check_priorities();
}

static void destroy_queue(void)
{
    mq_close(queue);
}

const struct channel queue_channel = {
    .create = create_queue,
    .send = send_by_queue,
    .receive = receive_by_queue,
    .destroy = destroy_queue,
    .has_priorities = true,
};
