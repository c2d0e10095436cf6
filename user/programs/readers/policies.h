// The policies that let readers and writers into a shared room.
#pragma once

void policies_init(void);

void readers_first_start_read(void);
void readers_first_end_read(void);
void readers_first_start_write(void);
void readers_first_end_write(void);

// These two policies end a read as readers-first does, and `fair` ends a write so too.
void fair_start_read(void);
void fair_start_write(void);

void writers_first_start_read(void);
void writers_first_start_write(void);
void writers_first_end_write(void);
