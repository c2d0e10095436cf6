// The format is chapter 5 of the Devicetree Specification. Numbers are big-endian 32-bit cells.
#include "kernel/lib/device_tree.h"

#include "kernel/lib/string.h"

#define MAGIC 0xd00dfeed
#define MAX_DEPTH 8

enum header_cell { HEADER_MAGIC, HEADER_SIZE, HEADER_STRUCTURE, HEADER_STRINGS };
enum token { BEGIN_NODE = 1, END_NODE = 2, PROPERTY = 3, NOTHING = 4, END = 9 };

struct reader {
    struct device_property tree;
    size_t cell; // the next one to read
    int depth;
    struct device_node open[MAX_DEPTH];
};

uint64_t device_cells(struct device_property property, size_t first, size_t count)
{
    if (first + count > property.length / 4)
        return 0;
    uint64_t value = 0;
    for (size_t i = first * 4; i < (first + count) * 4; i++)
        value = value << 8 | property.bytes[i];
    return value;
}

bool device_mentions(struct device_property property, const char *word)
{
    size_t start = 0;
    for (size_t i = 0; i < property.length; i++) {
        if (property.bytes[i] != '\0' && property.bytes[i] != '_')
            continue;
        if (i - start == strlen(word) && memcmp(property.bytes + start, word, i - start) == 0)
            return true;
        start = i + 1;
    }
    return false;
}

uint64_t device_address(const struct device_node *node)
{
    return node->parent ? device_cells(node->reg, 0, node->parent->address_cells) : 0;
}

uint64_t device_size(const struct device_node *node)
{
    const struct device_node *parent = node->parent;
    return parent ? device_cells(node->reg, parent->address_cells, parent->size_cells) : 0;
}

size_t device_tree_size(const void *tree)
{
    return device_cells((struct device_property){tree, 8}, HEADER_SIZE, 1);
}

// Past the end this gives 0, which is no token.
static uint32_t read_cell(struct reader *reader)
{
    return device_cells(reader->tree, reader->cell++, 1);
}

// NULL unless the string ends inside the tree.
static const char *string_at(const struct reader *reader, size_t offset)
{
    for (size_t i = offset; i < reader->tree.length; i++)
        if (reader->tree.bytes[i] == '\0')
            return (const char *)reader->tree.bytes + offset;
    return NULL;
}

static void keep_property(struct device_node *node, const char *name, struct device_property value)
{
    const struct {
        const char *name;
        struct device_property *place;
    } wanted[] = {
        {"compatible", &node->compatible},
        {"device_type", &node->device_type},
        {"status", &node->status},
        {"reg", &node->reg},
        {"phandle", &node->phandle},
        {"interrupts", &node->interrupts},
        {"interrupts-extended", &node->interrupts_extended},
        {"riscv,isa", &node->isa},
        {"riscv,isa-extensions", &node->isa_extensions},
        {"timebase-frequency", &node->timebase},
        {"bootargs", &node->bootargs},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(wanted); i++)
        if (strcmp(name, wanted[i].name) == 0)
            *wanted[i].place = value;
    if (strcmp(name, "#address-cells") == 0)
        node->address_cells = (uint8_t)device_cells(value, 0, 1);
    if (strcmp(name, "#size-cells") == 0)
        node->size_cells = (uint8_t)device_cells(value, 0, 1);
}

static bool read_property(struct reader *reader)
{
    size_t length = read_cell(reader);
    size_t strings = device_cells(reader->tree, HEADER_STRINGS, 1);
    const char *name = string_at(reader, strings + read_cell(reader));
    size_t start = reader->cell * 4;
    if (!name || reader->depth == 0 || start + length > reader->tree.length)
        return false;
    keep_property(&reader->open[reader->depth - 1], name,
                  (struct device_property){reader->tree.bytes + start, length});
    reader->cell += (length + 3) / 4;
    return true;
}

static bool begin_node(struct reader *reader)
{
    const char *name = string_at(reader, reader->cell * 4);
    if (!name || reader->depth == MAX_DEPTH)
        return false;
    reader->cell += strlen(name) / 4 + 1;
    struct device_node *node = &reader->open[reader->depth];
    *node = (struct device_node){.name = name, .address_cells = 2, .size_cells = 1};
    node->parent = reader->depth++ > 0 ? node - 1 : NULL;
    return true;
}

bool device_tree_walk(const void *tree, size_t size, device_visitor *visit, void *context)
{
    struct reader reader = {.tree = {tree, size}};
    if (device_cells(reader.tree, HEADER_MAGIC, 1) != MAGIC)
        return false;
    reader.cell = device_cells(reader.tree, HEADER_STRUCTURE, 1) / 4;
    for (bool sound = true; sound;) {
        uint32_t token = read_cell(&reader);
        if (token == BEGIN_NODE)
            sound = begin_node(&reader);
        else if (token == PROPERTY)
            sound = read_property(&reader);
        else if (token == END_NODE && reader.depth > 0)
            visit(&reader.open[--reader.depth], context);
        else if (token != NOTHING)
            return token == END && reader.depth == 0;
    }
    return false;
}
