/* A plugin for qemu that counts the instructions of the program that it runs. The count is kept in
 * the file that COUNT_FILE names, where that program can read it too. */
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

/* Distributions ship no header for these. */
struct block;
size_t qemu_plugin_tb_n_insns(const struct block *);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t, void (*)(uint64_t, struct block *));
void qemu_plugin_register_vcpu_tb_exec_cb(struct block *, void (*)(unsigned, void *), int, void *);

const int qemu_plugin_version = PLUGIN_VERSION;
static uint64_t *count;

static void on_running(unsigned cpu, void *length) {
    (void)cpu;
    *count += (uintptr_t)length;
}

static void on_translating(uint64_t plugin, struct block *block) {
    (void)plugin;
    void *length = (void *)qemu_plugin_tb_n_insns(block);
    qemu_plugin_register_vcpu_tb_exec_cb(block, on_running, 0, length);
}

int qemu_plugin_install(uint64_t plugin, const void *info, int argument_count, char **arguments) {
    (void)info, (void)argument_count, (void)arguments;
    const int file = open(getenv("COUNT_FILE"), O_RDWR);
    count = mmap(NULL, sizeof *count, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    qemu_plugin_register_vcpu_tb_trans_cb(plugin, on_translating);
    return count == MAP_FAILED;
}
