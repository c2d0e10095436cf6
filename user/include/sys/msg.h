// There are no System V message queues: use <mqueue.h>. Programs that only name this header build.
#pragma once

#include <sys/ipc.h>
