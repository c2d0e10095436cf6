// There are no System V semaphores: use <semaphore.h>. Programs that only name this header build.
#pragma once

#include <sys/ipc.h>
