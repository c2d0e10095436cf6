// The driver takes over before the program's constructors, and forks once for each schedule.
#pragma once

#include "user/explore/report/report.h"

#define STATUS_FAILED 1
#define STATUS_BAD_USAGE 2
#define STATUS_CANNOT_RUN 126

#define TOKEN_SIZE 7000 // the shell's lines hold 8192 bytes

// ---- start.c ----

extern const char *command; // "explore" or "replay"

_Noreturn void quit(int status);

// Runs the program once, as record->plan says.
void run_once(void);

// ---- search.c and shrink.c ----

int search(const uint64_t settings[EXPLORE_SETTING_COUNT]);

// Takes the latest run, which failed. Leaves a short script for the same failure in the plan.
void shrink(void);

void copy_schedule(struct schedule *to, const struct schedule *from);

// ---- replay.c ----

// Runs the plan's script for the last time, and prints the report.
int report(void);
int replay(const char *token);

// ---- token.c ----

enum token_fault { TOKEN_FITS, TOKEN_DAMAGED, TOKEN_OTHER_VERSION, TOKEN_OTHER_COMMAND };

// Returns false if the schedule is too long.
bool write_token(const struct plan *plan, char token[TOKEN_SIZE]);
enum token_fault read_token(const char *token, struct plan *plan);
