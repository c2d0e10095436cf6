// The keys and flags of System V shared memory.
#pragma once

#include <sys/types.h>

#define IPC_PRIVATE ((key_t)0)
#define IPC_CREAT 01000
#define IPC_EXCL 02000

#define IPC_RMID 0
#define IPC_STAT 2

key_t ftok(const char *, int);
