// picolibc's header, and the POSIX functions that it lacks.
#pragma once

#define BUFSIZ 8192

#include_next <stdio.h>

#include <sys/types.h>

// Programs compare these with 1.
#undef feof
#undef ferror
#define feof(stream) (((stream)->flags & __SEOF) != 0)
#define ferror(stream) (((stream)->flags & __SERR) != 0)

#define FILENAME_MAX 4096
#define FOPEN_MAX 16

#if __POSIX_VISIBLE
void flockfile(FILE *);
int ftrylockfile(FILE *);
void funlockfile(FILE *);

// The locks are recursive, so the ordinary forms serve.
#define getc_unlocked(stream) fgetc(stream)
#define getchar_unlocked() fgetc(stdin)
#define putc_unlocked(byte, stream) fputc(byte, stream)
#define putchar_unlocked(byte) fputc(byte, stdout)
#endif

#if __POSIX_VISIBLE >= 200809
ssize_t getline(char **, size_t *, FILE *);
ssize_t getdelim(char **, size_t *, int, FILE *);
int dprintf(int, const char *, ...) __attribute__((__format__(__printf__, 2, 3)));
int vdprintf(int, const char *, va_list) __attribute__((__format__(__printf__, 2, 0)));
#endif
