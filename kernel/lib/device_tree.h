// A reader for the flattened device tree, in which the firmware describes the machine.
// It checks every offset, so a damaged tree gives an error and never a wild access.
#pragma once

#include "kernel/lib/base.h"

struct device_property {
    const uint8_t *bytes; // NULL if the node has no such property
    uint32_t length;
};

// The properties of a node that this kernel cares about.
struct device_node {
    const char *name;
    struct device_property compatible, device_type, status, reg, phandle, interrupts;
    struct device_property interrupts_extended, isa, isa_extensions, timebase, bootargs;
    int address_cells, size_cells; // how this node's children write their `reg`
    const struct device_node *parent;
};

typedef void device_visitor(const struct device_node *node, void *context);

// The size that the tree's header claims. `tree` must have 8 readable bytes.
size_t device_tree_size(const void *tree);

// Calls `visit` for each node, children before their parent. Returns false if the tree is damaged.
bool device_tree_walk(const void *tree, size_t size, device_visitor *visit, void *context);

// The number in `count` 32-bit cells, starting at cell `first`; 0 if the property is too short.
uint64_t device_cells(struct device_property property, size_t first, size_t count);

// Whether `word` is one of the property's strings, or a part of one between underscores.
bool device_mentions(struct device_property property, const char *word);

// The first range in the node's `reg`.
uint64_t device_address(const struct device_node *node);
uint64_t device_size(const struct device_node *node);
