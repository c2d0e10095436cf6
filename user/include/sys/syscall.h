// The Linux system calls that programs make by number, through syscall(). Turnstile's own are in
// <turnstile/syscall.h>.
#pragma once

#define __NR_getpid 172
#define __NR_gettid 178
#define SYS_getpid __NR_getpid
#define SYS_gettid __NR_gettid
