// Indirect and direct messages, through the library in user/toolkit/mailbox.c.
#include "user/programs/ipc/channel.h"

#include <stdio.h>
#include <turnstile/mailbox.h>

static struct mailbox mailbox;

static int capacity(void)
{
    return rendezvous ? MAILBOX_RENDEZVOUS : CHANNEL_DEPTH;
}

static void create_mailbox(void)
{
    check(mailbox_create(channel_name + 1, capacity(), message_size) == 0, "create a mailbox");
}

static void open_mailbox(int reader)
{
    (void)reader;
    check(mailbox_open(&mailbox, channel_name + 1) == 0, "open the mailbox");
}

static void send_to_mailbox(const struct message *message, int consumer)
{
    (void)consumer;
    check(mailbox_send(&mailbox, message, message_size) == 0, "send");
}

static void receive_from_mailbox(struct message *message)
{
    check(mailbox_receive(&mailbox, message, message_size) == message_size, "receive");
}

static void remove_mailbox(void)
{
    mailbox_remove(channel_name + 1);
}

const struct channel mailbox_channel = {
    .create = create_mailbox,
    .attach = open_mailbox,
    .send = send_to_mailbox,
    .receive = receive_from_mailbox,
    .destroy = remove_mailbox,
};

static const char *consumer_name(int consumer)
{
    static char name[MESSAGE_NAME_SIZE];
    snprintf(name, sizeof name, "%.16s.%d", channel_name + 1, consumer);
    return name;
}

static void take_name(int reader)
{
    if (reader >= 0)
        check(message_take_name(consumer_name(reader), capacity()) == 0, "take a name");
}

static void send_directly(const struct message *message, int consumer)
{
    check(message_send(consumer_name(consumer), message, message_size) == 0, "send");
}

static void receive_directly(struct message *message)
{
    check(message_receive(NULL, message, message_size) == message_size, "receive");
}

const struct channel direct_channel = {
    .attach = take_name,
    .send = send_directly,
    .receive = receive_directly,
    .detach = message_drop_name,
};
