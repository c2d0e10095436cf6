// What files.c and file_waits.c share.
#pragma once

#include "user/explore/model/model.h"

#define CALL_EFFORT 10 // in steps

// ---- files.c ----

// The last byte of what could be mapped of it stands for the file as a whole.
location whole_file(int descriptor);

// Wakes those that wait on the file, or on no file in particular. 0 means any file.
void wake_triers(location file);

bool get_info(int descriptor, struct file_info *file); // returns whether it is open
long note_descriptor(long descriptor);                 // a new one, which it returns
void note_close(int descriptor);                       // beforehand

// ---- file_waits.c ----

long wait_on_file(long number, const long arguments[7], const struct file_info *file);
long poll_files(struct poll_entry *entries, long count, uint64_t deadline);

// A call that waits keeps its file open, though another thread closes the descriptor. It gets a
// copy.
void keep_open_for_waiters(int descriptor);
