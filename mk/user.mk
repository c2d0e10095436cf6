# User space: the libraries, the programs, and the table that carries them inside the image.
#
# A program is built twice: `plain`, and `explore`, in which the compiler calls the hooks of
# user/explore/ at every access to memory.

USER_MACHINE := -march=rv64imafdc -mabi=lp64d -mcmodel=medany --specs=picolibc.specs
USER_BASE_FLAGS := $(USER_MACHINE) -g -fno-omit-frame-pointer
USER_FLAGS := $(USER_BASE_FLAGS) -std=gnu11 -Iuser/include -I. $(WARNINGS) \
    -ffunction-sections -fdata-sections
HOOK_FLAGS := $(USER_FLAGS) -O1 -g1
LIBRARY_FLAGS := $(USER_FLAGS) -O2 -fomit-frame-pointer
# Every call keeps its frame, so that reports and gdb show the code as it is written.
PROGRAM_FLAGS := $(USER_FLAGS) -O1 -fno-optimize-sibling-calls -fno-inline
# Students write on x86, where char is signed. The specs file makes user/include a system folder,
# ahead of picolibc's, so that flags such as -pedantic judge only the student's code.
SOURCE_FLAGS := $(USER_BASE_FLAGS) -fsigned-char -idirafter . --specs=mk/source.specs
EXTRA_FLAGS := $(USER_BASE_FLAGS) -fsigned-char -Iuser/include -I.
FLAGS_explore := -fsanitize=thread -fsanitize-coverage=trace-pc -DTURNSTILE_EXPLORE \
    --param=tsan-instrument-func-entry-exit=0
# The library is not instrumented, but under `explore` it takes its system calls to the hooks.
HOOKED_LIBRARY_FLAGS := $(USER_FLAGS) -Og -g1 -DTURNSTILE_EXPLORE
SHARED_LIBRARY_FLAGS := $(USER_FLAGS) -O1 -DTURNSTILE_EXPLORE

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
# EXTRA_PROGRAMS names a folder in which each C file is a program, built as SRC is.
EXTRA_SOURCES := $(sort $(wildcard $(EXTRA_PROGRAMS:%=%/*.c) $(EXTRA_PROGRAMS:%=%/explore/*.c)))
VARIANTS := plain $(if $(EXPLORE_SOURCES),explore)
SYMBOLS_TOOL := $(wildcard tools/symbols.py)

USER_SETTINGS := $(call remember,user,\
    CC LIBRARY_FLAGS HOOK_FLAGS HOOKED_LIBRARY_FLAGS SHARED_LIBRARY_FLAGS PROGRAM_FLAGS \
    EXTRA_FLAGS FLAGS_explore)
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
    $(eval $(call compile_rule,$(variant),$(PROGRAM_SOURCES),PROGRAM_FLAGS))\
    $(eval $(call compile_rule,$(variant),$(EXTRA_SOURCES),EXTRA_FLAGS)))

# Only the hooks' names that start with two underscores are left for the program to see. The mark
# shows where the program's own code ends.
$(OBJECTS)/plain/hooks.o: $(call objects_of,plain,$(EXPLORE_SOURCES)) $(ARCHIVE_SETTINGS)
	$(CROSS)ld -r $(filter %.o,$^) -o $@.whole && $(CROSS)objcopy --wildcard \
	    --keep-global-symbol='__*' --add-symbol=__explore_code=.text:0,global $@.whole $@

# The library is linked whole, so that its functions replace picolibc's of the same name.
RUNTIME_plain := $(addprefix $(OBJECTS)/,plain/library.a shared/library.a)
RUNTIME_explore := $(addprefix $(OBJECTS)/,plain/hooks.o hooked/library.a shared/library.a)
OPTION_FILES_explore := $(wildcard user/explore/link.flags)

# $(call link_flags,VARIANT) follow a program's own objects; $(call link_inputs,VARIANT) are the
# files that they name.
link_flags = $(USER_MACHINE) -nostartfiles -fno-use-linker-plugin -T user/program.ld -Wl,--gc-sections \
    $(OPTION_FILES_$(1):%=@%) $(OBJECTS)/$(1)/toolkit.a \
    -Wl,--whole-archive $(RUNTIME_$(1)) -Wl,--no-whole-archive -lm
link_inputs = user/program.ld $(OPTION_FILES_$(1)) $(OBJECTS)/$(1)/toolkit.a $(RUNTIME_$(1))

# Each executable has addresses of its own, so that a breakpoint in one never fires in another.
# $(call program_rule,VARIANT,GROUP,NAME,INPUTS) takes the group's next 2 MiB.
BASE_builtin := 0
BASE_extra := 0x20000000
SOURCE_BASE_plain := 0x10000000
SOURCE_BASE_explore := 0x18000000
define program_rule
$(eval EXECUTABLES_$(2) += $(OBJECTS)/$(1)/$(2)/$(3).elf)
$(OBJECTS)/$(1)/$(2)/$(3).elf: $(4) $(call link_inputs,$(1)) $(OBJECTS)/$(2).settings
	$(if $(filter plain-builtin,$(1)-$(2)),$(call say,program  $(3)))
	mkdir -p $$(@D) && base=$$$$(($(BASE_$(2)) + $(words $(EXECUTABLES_$(2))) * 0x200000)) && \
	    $(CC) -Wl,--defsym=PROGRAM_BASE=$$$$base $(4) $(call link_flags,$(1)) -o $$@
endef

EXECUTABLES_builtin :=
EXECUTABLES_extra :=
LINK_FLAGS := $(foreach variant,$(VARIANTS),$(call link_flags,$(variant)))
GROUP_SETTINGS := $(call remember,builtin,PROGRAM_SOURCES LINK_FLAGS) \
    $(call remember,extra,EXTRA_SOURCES LINK_FLAGS)
$(foreach variant,$(VARIANTS),\
    $(foreach name,$(PROGRAMS),$(eval $(call program_rule,$(variant),builtin,$(name),\
        $(call objects_of,$(variant),$(filter user/programs/$(name)/%,$(PROGRAM_SOURCES))) \
        $(OBJECTS)/$(variant)/common.a)))\
    $(foreach source,$(filter $(if $(filter plain,$(variant)),%,$(EXTRA_PROGRAMS:%=%/explore/%)),\
            $(EXTRA_SOURCES)),\
        $(eval $(call program_rule,$(variant),extra,$(basename $(notdir $(source))),\
            $(call objects_of,$(variant),$(source))))))
EXECUTABLES := $(EXECUTABLES_builtin) $(EXECUTABLES_extra)

# What the image carries of an executable: its bytes without debug information, and its symbols.
define pack
$(CROSS)strip -o $(1).stripped $(1).elf && \
    $(if $(SYMBOLS_TOOL),$(PYTHON) -S $(SYMBOLS_TOOL) $(1).elf $(1).symbols,: >$(1).symbols)
endef
PACKED := $(EXECUTABLES:.elf=.stripped)
$(PACKED): %.stripped: %.elf $(SYMBOLS_TOOL)
	$(call pack,$*)

# SRC is compiled every time: a file's date says little when submissions are copied about. The
# tool leaves an unchanged executable alone, and an empty one if only the `explore` build fails.
ifneq ($(strip $(SRC)),)
SOURCE_STEMS := $(VARIANTS:%=$(OBJECTS)/%/source/program)
PACKED += $(SOURCE_STEMS:=.stripped)
$(foreach variant,$(VARIANTS),\
    $(eval $(OBJECTS)/$(variant)/source/program.elf: $(call link_inputs,$(variant))))
$(SOURCE_STEMS:=.elf): $(OBJECTS)/%/source/program.elf: FORCE | setup
	$(PYTHON) tools/compile_source.py $@ $(if $(filter explore,$*),--optional) \
	    --compile='$(SOURCE_FLAGS) $(FLAGS_$*)' \
	    --link='-Wl,--defsym=PROGRAM_BASE=$(SOURCE_BASE_$*) $(call link_flags,$*)'
$(SOURCE_STEMS:=.stripped): %.stripped: %.elf $(SYMBOLS_TOOL)
	if [ -s $< ]; then $(call pack,$*); else : >$@; fi
endif

$(OBJECTS)/programs.s: $(PACKED) $(PROGRAMS:%=user/programs/%/about.txt) tools/embed_programs.py \
        $(call remember,programs,PACKED)
	$(PYTHON) tools/embed_programs.py $@ $(BUILD)/programs $(PACKED)
BUILT += $(BUILD)/programs/index $(BUILD)/programs/*.elf

.PHONY: userlib programs
userlib: $(RUNTIME_plain)
programs: $(PACKED)

-include $(USER_OBJECTS:.o=.d)
