/* driver-agent: human train drivers for railway simulators.
 *
 * Any thread may call any function, on any hub. All text is UTF-8 and ends with a zero byte.
 * Text that the library returns belongs to it, and lasts until the same thread next opens, sends
 * or closes. docs/reference/protocol.md describes the messages.
 */
#ifndef DRIVER_AGENT_H
#define DRIVER_AGENT_H

#include <stdint.h>

#ifndef DRIVER_AGENT_API /* only the DLL's own source defines it */
#define DRIVER_AGENT_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Names an open hub. It is never 0, and never used again once closed. */
typedef int64_t driver_agent_hub;

typedef enum {
    DRIVER_AGENT_OK = 0,
    DRIVER_AGENT_REFUSED = 1, /* the call was wrong, and changed nothing */
    DRIVER_AGENT_FAILED = 2   /* the hub is missing, died or hangs, or the library is at fault */
} driver_agent_status;

/* Opens a hub. `options` is NULL, or a JSON object with any of "model", "driver", "seed" and
 * "settings". The portable library also takes "address", "command" and "timeout_s".
 * Unless it succeeds, `*hub` becomes 0. */
DRIVER_AGENT_API driver_agent_status driver_agent_open(const char *options, driver_agent_hub *hub);

/* Sends one message in JSON or XML. `*reply` becomes the reply or the error, in the same format;
 * it is never NULL. `reply` itself may be NULL. */
DRIVER_AGENT_API driver_agent_status driver_agent_send(driver_agent_hub hub, const char *message,
                                                       const char **reply);

/* Closes a hub and frees its drivers. Close one that has failed too. */
DRIVER_AGENT_API driver_agent_status driver_agent_close(driver_agent_hub hub);

/* Why this thread's last call did not succeed, or "" if it did. */
DRIVER_AGENT_API const char *driver_agent_last_error(void);

#ifdef __cplusplus
}
#endif

#endif
