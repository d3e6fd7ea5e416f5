/* Stands in for `driver-agent serve` as a child, since Wine has no Python: it passes its lines to
 * the loopback port in RELAY_PORT and back. When that end closes, its last words are its arguments.
 * It does not read while it waits, so it hangs as long as that end does. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <winsock2.h>
#else
#include <arpa/inet.h>
#endif

static char line[1 << 20];

int main(int count, char **arguments) {
#ifdef _WIN32
    WSAStartup(MAKEWORD(2, 2), &(WSADATA){0});
#endif
    struct sockaddr_in to = {.sin_family = AF_INET, .sin_port = htons(atoi(getenv("RELAY_PORT")))};
    to.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    int hub = (int)socket(AF_INET, SOCK_STREAM, 0), got = 1;
    if (connect(hub, (struct sockaddr *)&to, sizeof to))
        return 1;
    while (got > 0 && fgets(line, sizeof line, stdin)) {
        send(hub, line, strlen(line), 0);
        while ((got = recv(hub, line, sizeof line, 0)) > 0) {
            fwrite(line, 1, got, stdout);
            fflush(stdout);
            if (line[got - 1] == '\n')
                break;
        }
    }
    fputs("an earlier line\n", stderr);
    for (int k = 1; k < count; k++)
        fprintf(stderr, "[%s]", arguments[k]);
    return 1;
}
