// The keys and ids of System V objects. An object's file is named after its key, or after its id if
// it is private. An id is never used twice, so it cannot lead to a later object with the same key.
#include "user/lib/ipc/system_v.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "user/lib/posix/clock.h"
#include "user/lib/runtime/lock.h"

#define MODE_BITS 0777

static struct attachment *attachments; // guarded by LIBRARY_LOCK; the list has a reference to each

// The file need not exist, since programs name files of Linux's that are not here.
REPLACEABLE key_t ftok(const char *path, int project)
{
    int saved_errno = errno;
    char *whole = realpath(path, NULL);
    uint32_t hash = 2166136261; // FNV-1a
    for (const char *letter = whole ? whole : path; *letter; letter++)
        hash = (hash ^ (unsigned char)*letter) * 16777619;
    free(whole);
    errno = saved_errno;
    return (key_t)((unsigned)project << 24 | (1 + hash % 0xfffffd)); // neither IPC_PRIVATE nor -1
}

struct path {
    char text[sizeof attachments->path];
};

static struct path path_of(const struct system_v_kind *kind, key_t key, int id)
{
    struct path path;
    snprintf(path.text, sizeof path.text, key == IPC_PRIVATE ? "%s%s.private.%d" : "%s%s.%d",
             MEMORY_PREFIX, kind->call, key == IPC_PRIVATE ? id : key);
    return path;
}

static long create(const struct system_v_kind *kind, key_t key, struct blueprint blueprint)
{
    long id = __new_id(key);
    if (id < 0)
        return id;
    blueprint.object->id = (int)id;
    return __open_object(path_of(kind, key, (int)id).text, OPEN_CREATE | OPEN_EXCLUSIVE,
                         blueprint.object, blueprint.size, blueprint.extra_changes);
}

// Gives a descriptor of the object's file.
static long open_key(const struct system_v_kind *kind, key_t key, int flags,
                     struct blueprint blueprint)
{
    bool creates = key == IPC_PRIVATE || (flags & IPC_CREAT);
    for (;;) {
        long descriptor =
            key == IPC_PRIVATE ? -ENOENT : __open_object(path_of(kind, key, 0).text, 0, NULL, 0, 0);
        if (descriptor >= 0 && creates && (flags & IPC_EXCL)) {
            turnstile_syscall(SYS_close, descriptor);
            return -EEXIST;
        }
        if (descriptor != -ENOENT || !creates)
            return descriptor;
        descriptor = blueprint.object ? create(kind, key, blueprint) : -EINVAL;
        if (descriptor != -EEXIST) // or else another process was quicker
            return descriptor;
    }
}

static void fill_in(const struct system_v_kind *kind, key_t key, int flags,
                    struct blueprint blueprint)
{
    struct ipc_object *object = blueprint.object;
    const char *format = key == IPC_PRIVATE ? "%s(IPC_PRIVATE)" : key >> 24 ? "%s(%#x)" : "%s(%d)";
    snprintf(object->label.name, sizeof object->label.name, format, kind->call, key);
    object->made_at =
        key == IPC_PRIVATE || key >> 24 ? blueprint.caller : 0; // if the key says little
    object->permissions = (struct ipc_perm){.__key = key, .mode = flags & MODE_BITS};
    object->permissions.uid = object->permissions.cuid = getuid();
    object->permissions.gid = object->permissions.cgid = getgid();
    object->changed_time = date_in_seconds();
}

long __get_id(const struct system_v_kind *kind, key_t key, int flags, struct blueprint blueprint,
              size_t least)
{
    if (blueprint.object)
        fill_in(kind, key, flags, blueprint);
    long descriptor = open_key(kind, key, flags, blueprint);
    if (descriptor < 0)
        return descriptor;
    struct ipc_object object = {0};
    turnstile_syscall(SYS_read, descriptor, &object, sizeof object, TRANSFER_AT_OFFSET, 0);
    turnstile_syscall(SYS_close, descriptor);
    return object.label.amount < least ? -EINVAL : object.id;
}

// Needs LIBRARY_LOCK. Lets go of the removed objects that it passes.
static struct attachment *find_attachment(const struct system_v_kind *kind, int id)
{
    for (struct attachment **link = &attachments, *known; (known = *link);) {
        const struct ipc_object *object = object_of(known);
        if (peek(&object->is_removed)) {
            *link = known->next;
            __detach(known);
        } else if (known->type == kind->type && object->id == id) {
            return known;
        } else {
            link = &known->next;
        }
    }
    return NULL;
}

// Needs LIBRARY_LOCK. No descriptor stays open, since the program knows of none.
static long add_attachment(const struct system_v_kind *kind, int id, struct attachment **fresh)
{
    struct path path = path_of(kind, __key_of(id), id);
    long descriptor = __open_object(path.text, 0, NULL, 0, 0);
    if (descriptor < 0)
        return descriptor == -ENOENT ? -EINVAL : descriptor;
    struct attachment *attachment = *fresh = __attach((int)descriptor, kind->type);
    turnstile_syscall(SYS_close, descriptor);
    if (!attachment)
        return -ENOMEM;
    if (((struct ipc_object *)object_of(attachment))->id != id) {
        __detach(attachment);
        return -EINVAL;
    }
    attachment->descriptor = -1;
    strcpy(attachment->path, path.text);
    attachment->next = attachments;
    attachments = attachment;
    return 0;
}

long __enter_id(const struct system_v_kind *kind, int id, struct purpose purpose,
                struct attachment **attachment)
{
    __lock(LIBRARY_LOCK);
    *attachment = find_attachment(kind, id);
    long error = *attachment ? 0 : add_attachment(kind, id, attachment);
    if (!error)
        fetch_add(&(*attachment)->references, 1);
    __unlock(LIBRARY_LOCK);
    if (error)
        return error;
    announce_use(*attachment, purpose);
    if (__enter_object(*attachment))
        return 0;
    const struct ipc_object *object = object_of(*attachment);
    error = object->is_removed ? -EINVAL : -ENOMEM; // EIDRM is for one that waits
    __leave_id(*attachment, 0);
    return error;
}

long __leave_id(struct attachment *attachment, long result)
{
    __leave_object(attachment);
    __detach(attachment);
    return posix_result(result);
}

// The name goes first. If this process is killed in between, the key is at least free again.
long __remove_id(struct attachment *attachment)
{
    turnstile_syscall(SYS_remove, attachment->path, false);
    __remove_object(attachment);
    return 0;
}

long __set_permissions(struct attachment *attachment, const struct ipc_perm *permissions)
{
    struct ipc_object *object = object_of(attachment);
    object->permissions.uid = permissions->uid;
    object->permissions.gid = permissions->gid;
    object->permissions.mode = permissions->mode & MODE_BITS;
    object->changed_time = date_in_seconds();
    return 0;
}
