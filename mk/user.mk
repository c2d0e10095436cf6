# User space: the flags and the libraries. mk/image.mk links the programs.
#
# A program is built twice: `plain`, and `explore`, in which the compiler calls the hooks of
# user/explore/ at every access to memory.

USER_BASE_FLAGS := $(USER_MACHINE) $(LIBC_CFLAGS) -g -fno-omit-frame-pointer
USER_FLAGS := $(USER_BASE_FLAGS) -std=gnu11 -Iuser/include -I. $(WARNINGS) \
    -ffunction-sections -fdata-sections
# A search of states reads the frames of whatever waits: see user/explore/code/frames.c.
READABLE_FRAMES := -fno-shrink-wrap -include user/explore/code/clean_frames.h
HOOK_FLAGS := $(USER_FLAGS) -O2 -fno-strict-aliasing -fno-shrink-wrap
$(foreach part,model hooks library,\
    $(OBJECTS)/plain/user/explore/$(part)/%): private HOOK_FLAGS += $(READABLE_FRAMES)
LIBRARY_FLAGS := $(USER_FLAGS) -O2 -fomit-frame-pointer
# These spend their time in the kernel, and -Og compiles them in half the time.
THIN_PARTS := files/ ipc/ signals/ pthread/attributes pthread/c11 pthread/scheduling \
    $(addprefix posix/,commands entropy identity process resources system terminal)
$(foreach part,$(THIN_PARTS),$(OBJECTS)/plain/user/lib/$(part)%): private LIBRARY_FLAGS += -Og
# Every call keeps its frame, so that reports and gdb show the code as it is written.
PROGRAM_FLAGS := $(USER_FLAGS) -O1 -fno-optimize-sibling-calls -fno-inline
# Students write on x86, where char is signed. user/include is a system folder to them, so that
# flags such as -pedantic judge only their own code.
SOURCE_FLAGS := $(USER_BASE_FLAGS) $(LENIENT_FLAGS) -fsigned-char \
    -isystem user/include -isystem $(ALIAS_FOLDER) -idirafter .
# Course headers often hide their semaphores behind `#ifdef __linux__`. A division by zero ends a
# program on x86, and would go unnoticed on RISC-V.
SOURCE_FLAGS += -D_REENTRANT -D__linux__ -D__unix__ -D__turnstile__ \
    -fsanitize=integer-divide-by-zero -fno-sanitize-recover=integer-divide-by-zero
# The compiler would expand these in place, with no hook.
UNEXPANDED := memcpy memmove mempcpy memset memcmp memchr bcopy bzero bcmp strcpy stpcpy strncpy \
    stpncpy strcat strncat strcmp strncmp sprintf snprintf
# A hook knows the program's calls from the library's by where they return to. A load that is moved
# out of a loop, or split off a copy of a struct, may be one that the program never makes.
FLAGS_explore := -fsanitize=thread -fsanitize-coverage=trace-pc -DTURNSTILE_EXPLORE \
    -fno-optimize-sibling-calls -fno-shrink-wrap -Wno-tsan -include user/explore/hooks/blocks.h \
    -fno-tree-loop-im -fno-tree-sra --param=tsan-distinguish-volatile=1 \
    $(UNEXPANDED:%=-fno-builtin-%)
# The library is not instrumented, but under `explore` it takes its system calls to the hooks.
HOOKED_LIBRARY_FLAGS := $(USER_FLAGS) -Og -g1 $(READABLE_FRAMES) -DTURNSTILE_EXPLORE
SHARED_LIBRARY_FLAGS := $(USER_FLAGS) -O1 $(READABLE_FRAMES) -DTURNSTILE_EXPLORE

LIBRARY_SOURCES := $(call files_under,user/lib,%.c %.S)
# These make no system calls, so one build serves both. If one did, no program would link.
SHARED_SOURCES := $(filter user/lib/libc/% user/lib/stdio/% %_atomics.c %/object_attributes.c,\
    $(filter-out %/stream.c,$(LIBRARY_SOURCES)))
CALLING_SOURCES := $(filter-out $(SHARED_SOURCES),$(LIBRARY_SOURCES))
EXPLORE_SOURCES := $(call files_under,user/explore,%.c %.S)
COMMON_SOURCES := $(call files_under,user/programs/common,%.c)
TOOLKIT_SOURCES := $(call files_under,user/toolkit,%.c)
PROGRAMS := $(sort $(patsubst user/programs/%/about.txt,%,$(wildcard user/programs/*/about.txt)))
PROGRAM_SOURCES := $(call files_under,$(PROGRAMS:%=user/programs/%),%.c)
VARIANTS := plain explore

USER_SETTINGS := $(call remember,user,\
    CC LIBRARY_FLAGS HOOK_FLAGS HOOKED_LIBRARY_FLAGS SHARED_LIBRARY_FLAGS PROGRAM_FLAGS \
    FLAGS_explore)
ARCHIVE_SETTINGS := $(call remember,archives,\
    LIBRARY_SOURCES EXPLORE_SOURCES COMMON_SOURCES TOOLKIT_SOURCES)

# $(call objects_of,VARIANT,SOURCES)
objects_of = $(2:%=$(OBJECTS)/$(1)/%.o)

# $(call compile_rule,VARIANT,SOURCES,FLAGS_VARIABLE)
define compile_rule
USER_OBJECTS += $(call objects_of,$(1),$(2))
$(call objects_of,$(1),$(2)): $(OBJECTS)/$(1)/%.o: % $(USER_SETTINGS)
	$$(call compile,$$($(3)) $$(FLAGS_$(1)))
endef

# $(call archive_rule,VARIANT,NAME,SOURCES,FLAGS_VARIABLE)
define archive_rule
$(call compile_rule,$(1),$(3),$(4))
$(OBJECTS)/$(1)/$(2).a: $(call objects_of,$(1),$(3)) $(ARCHIVE_SETTINGS)
	mkdir -p $$(@D) && rm -f $$@ && $(CROSS)ar qcs $$@ $$(filter %.o,$$^)
endef

USER_OBJECTS :=
$(eval $(call archive_rule,plain,library,$(CALLING_SOURCES),LIBRARY_FLAGS))
$(eval $(call archive_rule,hooked,library,$(CALLING_SOURCES),HOOKED_LIBRARY_FLAGS))
$(eval $(call archive_rule,shared,library,$(SHARED_SOURCES),SHARED_LIBRARY_FLAGS))
$(eval $(call compile_rule,plain,$(EXPLORE_SOURCES),HOOK_FLAGS))
$(foreach variant,$(VARIANTS),\
    $(eval $(call archive_rule,$(variant),common,$(COMMON_SOURCES),PROGRAM_FLAGS))\
    $(eval $(call archive_rule,$(variant),toolkit,$(TOOLKIT_SOURCES),PROGRAM_FLAGS))\
    $(eval $(call compile_rule,$(variant),$(PROGRAM_SOURCES),PROGRAM_FLAGS)))

# Only the hooks' names that start with two underscores are left for the program to see. The mark
# shows where the program's own code ends.
$(OBJECTS)/plain/hooks.o: $(call objects_of,plain,$(EXPLORE_SOURCES)) $(ARCHIVE_SETTINGS)
	$(CROSS)ld -r $(filter %.o,$^) -o $@.whole && $(CROSS)objcopy --wildcard \
	    --keep-global-symbol='__*' --add-symbol=__explore_code=.text:0,global $@.whole $@

# If the hooks define __wrap_NAME, the linker sends each call of NAME there.
$(OBJECTS)/plain/wrap.flags: $(OBJECTS)/plain/hooks.o
	$(CROSS)nm --defined-only --extern-only $< | sed -n 's/.* __wrap_/-Wl,--wrap=/p' >$@

# The names that a program may use and still be proved. tools/builder/unseen.py looks for others.
SEEN_explore := $(OBJECTS)/plain/seen.names
$(SEEN_explore): user/explore/library/seen.txt $(OBJECTS)/explore/toolkit.a $(OBJECTS)/plain/hooks.o
	{ grep -v '^#' $<; $(CROSS)nm -gP --defined-only $(word 2,$^) | sed -n 's/ .*//p'; \
	    $(CROSS)nm -gP --defined-only $(call objects_of,plain,\
	        $(filter user/explore/library/%,$(EXPLORE_SOURCES))) | sed -n 's/^__wrap_\([^ ]*\).*/\1/p'; \
	    $(CROSS)nm -gP --defined-only $(word 3,$^) | grep -o '^__tsan_[^ ]*'; } >$@

# The library is linked whole, so that its functions replace the toolchain's of the same name.
RUNTIME_plain := $(addprefix $(OBJECTS)/,plain/library.a shared/library.a)
RUNTIME_explore := $(addprefix $(OBJECTS)/,plain/hooks.o hooked/library.a shared/library.a)
OPTION_FILES_explore := $(OBJECTS)/plain/wrap.flags

# $(call link_flags,VARIANT) follow a program's own objects; $(call link_inputs,VARIANT) are the
# files that they name.
link_flags = $(USER_MACHINE) -fno-use-linker-plugin -T user/program.ld -Wl,--gc-sections \
    $(OPTION_FILES_$(1):%=@%) $(OBJECTS)/$(1)/toolkit.a \
    -Wl,--whole-archive $(RUNTIME_$(1)) -Wl,--no-whole-archive $(LIBC_LDFLAGS)
link_inputs = user/program.ld $(LIBC_FLAGS_FILE) $(OPTION_FILES_$(1)) $(OBJECTS)/$(1)/toolkit.a \
    $(RUNTIME_$(1)) $(SEEN_$(1)) $(HEADER_ALIASES)

-include $(USER_OBJECTS:.o=.d)
