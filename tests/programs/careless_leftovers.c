// One run leaves a mark in all the memory and registers that it can reach. The next looks for it.
#include <abi/layout.h>
#include <fcntl.h>

#include "careless.h"

#define MARK 0x5a5a5a5a5a5a5a5aUL
#define CHUNK (256 * 1024)

// Each register's value on arrival: x0 to x31, f0 to f31, and fcsr.
enum { SP = 2, GP = 3, A0 = 10, FIRST_FLOAT = 32, REGISTER_COUNT = 65 };

// Makes a system call with MARK in each register that the call does not need.
void call_marked(long a, long b, long c, long mark, long number);
// A thread's entry. It stores its registers at sp, and exits.
void save_and_exit(void);
int real_main(int argc, char **argv);
unsigned long at_main[REGISTER_COUNT];

__attribute__((used)) static void assembly(void)
{
#define UP_TO_31 "18,19,20,21,22,23,24,25,26,27,28,29,30,31"
#define EACH_REGISTER ".irp n,0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17," UP_TO_31 "\n"
    __asm__(".macro save_registers base\n" EACH_REGISTER "    sd x\\n, \\n * 8(\\base)\n"
            "    fsd f\\n, (32 + \\n) * 8(\\base)\n"
            ".endr\n"
            "    frcsr t1\n"
            "    sd t1, 64 * 8(\\base)\n"
            ".endm\n"

            "call_marked:\n"
            "    mv a7, a4\n" EACH_REGISTER "    fmv.d.x f\\n, a3\n"
            ".endr\n"
            ".irp n,1,2,3,4,5,6,7,8,9,14,15,16," UP_TO_31 "\n"
            "    mv x\\n, a3\n"
            ".endr\n"
            "    fscsr a3\n"
            "    ecall\n"
            "    unimp\n"

            "save_and_exit:\n"
            "    save_registers sp\n"
            "    li a7, %0\n"
            "    ecall\n"

            ".globl main\n"
            "main:\n"
            "    la t0, at_main\n"
            "    save_registers t0\n"
            "    tail real_main\n"
            :
            : "i"(SYS_thread_exit));
}

static void *grow_heap(long bytes)
{
    long old_end = turnstile_syscall(SYS_grow_heap, bytes);
    return old_end < 0 ? NULL : (void *)old_end;
}

static void mark_and_exit(void)
{
    for (void *chunk; (chunk = grow_heap(CHUNK));)
        memset(chunk, (char)MARK, CHUNK);
    for (void *page; (page = grow_heap(4096));)
        memset(page, (char)MARK, 4096);
    // Only a fault can draw on the last pages.
    memset((char *)USER_STACK_TOP(1) - 4 * CHUNK, (char)MARK, 4 * CHUNK);
    call_marked(0, 0, 0, MARK, SYS_exit);
}

static void mark_and_exec(void)
{
    char *argv[] = {"careless_leftovers", "look", NULL};
    memset(grow_heap(4 * CHUNK), (char)MARK, 4 * CHUNK);
    call_marked((long)argv[0], (long)argv, 0, MARK, SYS_exec);
}

static void expect_zeros(const void *memory)
{
    for (size_t i = 0; i < CHUNK / sizeof(long); i++)
        EXPECT(((const long *)memory)[i] == 0);
}

static void look_at_registers(void)
{
    // Start-up code has used some integer registers by now, and saved others on the stack.
    for (int i = 0; i < REGISTER_COUNT; i++)
        EXPECT(i < FIRST_FLOAT ? at_main[i] != MARK : at_main[i] == 0);
    for (unsigned long *saved = (void *)at_main[SP]; saved < (unsigned long *)USER_END; saved++)
        EXPECT(*saved != MARK);

    static unsigned long at_entry[REGISTER_COUNT];
    long id = turnstile_syscall(SYS_thread_create, save_and_exit, at_entry, 0, -1);
    EXPECT(turnstile_syscall(SYS_thread_join, id, -1) == 0 && at_entry[A0] == (unsigned long)id);
    for (int i = 0; i < REGISTER_COUNT; i++)
        EXPECT(at_entry[i] == 0 || i == SP || i == GP || i == A0);
}

static void look(void)
{
    look_at_registers();
    static long global[CHUNK / sizeof(long)];
    expect_zeros(global);
    expect_zeros((char *)USER_STACK_TOP(0) - 2 * CHUNK);
    expect_zeros((char *)USER_STACK_TOP(1) - CHUNK);
    expect_zeros(grow_heap(CHUNK));
    expect_zeros(shared(CHUNK));
    int memory = shm_open("/careless", O_RDWR | O_CREAT, 0600);
    EXPECT(shm_unlink("/careless") == 0 && ftruncate(memory, CHUNK) == 0);
    expect_zeros(mmap(NULL, CHUNK, PROT_READ, MAP_SHARED, memory, 0));
}

int real_main(int argc, char **argv)
{
    return RUN_NAMED_CASE(argv[argc > 0], CASE(mark_and_exit), CASE(mark_and_exec), CASE(look));
}
