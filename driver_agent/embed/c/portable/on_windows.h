/* system.h on Windows. A link is a socket that never blocks, or an overlapped pipe to a child. */
#ifndef _WIN32_WINNT
#define _WIN32_WINNT 0x0601
#endif
#define WIN32_LEAN_AND_MEAN
#include <winsock2.h>

#include <windows.h>
#include <ws2tcpip.h>

#include <wchar.h>

typedef SRWLOCK Lock;
#define NEW_LOCK SRWLOCK_INIT

typedef struct {
    SOCKET socket;                              /* INVALID_SOCKET for a child */
    HANDLE pipe, moved, complaints, job, child; /* NULL for none */
} Link;

#include "system.h"

#define LONGEST_PATH 32768
#define BLOCK_BYTES 65536
#define PATIENCE_MS 2000 /* for a child that was told to end */

static void lock(Lock *held) { AcquireSRWLockExclusive(held); }
static void unlock(Lock *held) { ReleaseSRWLockExclusive(held); }

static INIT_ONCE key_once = INIT_ONCE_STATIC_INIT;
static DWORD thread_key;

static void WINAPI free_block(void *block) { free(block); }

/* Threads call `free_block` as they end, so from here on the DLL must stay loaded. */
static BOOL CALLBACK make_key(INIT_ONCE *once, void *given, void **made) {
    (void)once, (void)given, (void)made;
    HMODULE self;
    GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN,
                       (const wchar_t *)&thread_key, &self);
    thread_key = FlsAlloc(free_block);
    return TRUE;
}

static void *kept_for_thread(void) {
    InitOnceExecuteOnce(&key_once, make_key, NULL, NULL);
    return FlsGetValue(thread_key);
}

static int keep_for_thread(void *block) {
    void *before = kept_for_thread();
    if (!FlsSetValue(thread_key, block))
        return 0;
    free(before);
    return 1;
}

static int64_t now_ms(void) { return (int64_t)GetTickCount64(); }

static HANDLE or_null(HANDLE handle) { return handle == INVALID_HANDLE_VALUE ? NULL : handle; }

static void close_any(HANDLE handle) {
    if (handle)
        CloseHandle(handle);
}

static void describe(DWORD cause, Reason why) {
    wchar_t wide[256] = L"";
    char text[1024] = "";
    DWORD length = FormatMessageW(FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS |
                                      FORMAT_MESSAGE_MAX_WIDTH_MASK,
                                  NULL, cause, 0, wide, 256, NULL);
    while (length && (wide[length - 1] <= L' ' || wide[length - 1] == L'.'))
        wide[--length] = 0;
    WideCharToMultiByte(CP_UTF8, 0, wide, -1, text, sizeof text, NULL, NULL);
    explain(why, "%s (error %lu)", length ? text : "Windows gives no reason", cause);
}

static int becomes_ready(SOCKET socket, int to_write, int64_t deadline) {
    fd_set wanted = {1, {socket}}, failed = {1, {socket}};
    int left = ms_until(deadline);
    struct timeval patience = {left / 1000, left % 1000 * 1000};
    return select(0, to_write ? NULL : &wanted, to_write ? &wanted : NULL,
                  to_write ? &failed : NULL, &patience) > 0;
}

/* Each of these steps gives 0, or the number of the error. */

static DWORD connect_to(Link *link, const struct addrinfo *to, int64_t deadline) {
    SOCKET socket = WSASocketW(to->ai_family, SOCK_STREAM, 0, NULL, 0,
                               WSA_FLAG_OVERLAPPED | WSA_FLAG_NO_HANDLE_INHERIT);
    if (socket == INVALID_SOCKET)
        return GetLastError();
    ioctlsocket(socket, FIONBIO, &(u_long){1});
    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, (const char *)&(BOOL){TRUE}, sizeof(BOOL));
    DWORD cause = connect(socket, to->ai_addr, (int)to->ai_addrlen) ? GetLastError() : 0;
    if (cause == WSAEWOULDBLOCK) {
        cause = WSAETIMEDOUT;
        if (becomes_ready(socket, 1, deadline))
            getsockopt(socket, SOL_SOCKET, SO_ERROR, (char *)&cause, &(int){sizeof cause});
    }
    if (cause)
        closesocket(socket);
    else
        link->socket = socket;
    return cause;
}

/* Windows takes seconds to find that nobody listens, and `serve` listens on IPv4 unless told. */
static DWORD connect_to_any(Link *link, const struct addrinfo *found, int64_t deadline) {
    DWORD cause = WSAHOST_NOT_FOUND;
    for (int ipv4 = 1; ipv4 >= 0; ipv4--)
        for (const struct addrinfo *to = found; to && cause; to = to->ai_next)
            if ((to->ai_family == AF_INET) == ipv4)
                cause = connect_to(link, to, deadline);
    return cause;
}

static int link_connect(Link *link, const char *host, const char *port, int64_t deadline,
                        Reason why) {
    struct addrinfo wanted = {.ai_socktype = SOCK_STREAM}, *found;
    WSADATA winsock;
    *link = (Link){.socket = INVALID_SOCKET};
    DWORD cause = (DWORD)WSAStartup(MAKEWORD(2, 2), &winsock);
    if (!cause) {
        if (!(cause = (DWORD)getaddrinfo(host, port, &wanted, &found))) {
            cause = connect_to_any(link, found, deadline);
            freeaddrinfo(found);
        }
        if (cause)
            WSACleanup();
    }
    describe(cause, why);
    return !cause;
}

/* As the C runtime splits them: backslashes count double only before a quotation mark. */
static void add_quoted(Text *line, const char *word) {
    add(line, line->length ? " \"" : "\"");
    for (; *word; word++) {
        char next = word[strspn(word, "\\")];
        if (*word == '"' || (*word == '\\' && (next == '"' || !next)))
            add(line, "\\");
        add_bytes(line, word, 1);
    }
    add(line, "\"");
}

typedef struct {
    wchar_t name[LONGEST_PATH], folders[2 * LONGEST_PATH], path[LONGEST_PATH], line[LONGEST_PATH];
} Program;

static DWORD widen(const char *text, wchar_t *wide) {
    return MultiByteToWideChar(CP_UTF8, 0, text, -1, wide, LONGEST_PATH) ? 0 : GetLastError();
}

/* Beside the host and then on the PATH. Left to itself, Windows would also run a program that came
 * with someone's data in the working folder. */
static DWORD find_program(Program *program, const char *name) {
    GetModuleFileNameW(NULL, program->folders, LONGEST_PATH - 1);
    wchar_t *end = wcsrchr(program->folders, L'\\');
    end = end ? end + 1 : program->folders;
    end[0] = L';', end[1] = 0;
    GetEnvironmentVariableW(L"PATH", end + 1, LONGEST_PATH);
    DWORD cause = widen(name, program->name);
    const wchar_t *folders = strpbrk(name, "/\\") ? L"." : program->folders;
    if (!cause && !SearchPathW(folders, program->name, L".exe", LONGEST_PATH, program->path, NULL))
        cause = ERROR_FILE_NOT_FOUND;
    return cause;
}

static DWORD write_command_line(Program *program, const char *const *command) {
    Text line = {0};
    for (; *command; command++)
        add_quoted(&line, *command);
    DWORD cause = line.failed ? ERROR_NOT_ENOUGH_MEMORY : widen(line.bytes, program->line);
    free(line.bytes);
    return cause;
}

static HANDLE open_for_child(const wchar_t *name, DWORD how, DWORD flags) {
    SECURITY_ATTRIBUTES inherited = {sizeof inherited, NULL, TRUE};
    return or_null(CreateFileW(name, GENERIC_READ | GENERIC_WRITE, 0, &inherited, how, flags, NULL));
}

/* A nameless pipe cannot time out. This one has a single instance, which we take ourselves. */
static DWORD make_pipe(Link *link, HANDLE *theirs) {
    static LONG count;
    Reason name;
    wchar_t wide[128];
    explain(name, "\\\\.\\pipe\\driver-agent-%lu-%p-%ld", GetCurrentProcessId(), (void *)&count,
            InterlockedIncrement(&count));
    MultiByteToWideChar(CP_UTF8, 0, name, -1, wide, 128);
    if (!(link->moved = CreateEventW(NULL, TRUE, FALSE, NULL)))
        return GetLastError();
    link->pipe = or_null(CreateNamedPipeW(
        wide, PIPE_ACCESS_DUPLEX | FILE_FLAG_OVERLAPPED | FILE_FLAG_FIRST_PIPE_INSTANCE,
        PIPE_REJECT_REMOTE_CLIENTS, 1, BLOCK_BYTES, BLOCK_BYTES, 0, NULL));
    return link->pipe && (*theirs = open_for_child(wide, OPEN_EXISTING, 0)) ? 0 : GetLastError();
}

/* A file and no pipe, so that a child never waits for its standard error to be read. */
static DWORD make_complaints(Link *link) {
    wchar_t folder[MAX_PATH + 1], name[MAX_PATH + 1];
    if (GetTempPathW(MAX_PATH, folder) && GetTempFileNameW(folder, L"hub", 0, name))
        link->complaints = open_for_child(name, CREATE_ALWAYS, FILE_FLAG_DELETE_ON_CLOSE);
    if (!link->complaints)
        link->complaints = open_for_child(L"NUL", OPEN_EXISTING, 0);
    return link->complaints ? 0 : GetLastError();
}

/* Windows ends whatever is in this job when the host's handle closes, however the host ends. */
static DWORD make_job(Link *link) {
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits = {
        .BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE};
    link->job = CreateJobObjectW(NULL, NULL);
    return link->job && SetInformationJobObject(link->job, JobObjectExtendedLimitInformation,
                                                &limits, sizeof limits)
               ? 0
               : GetLastError();
}

/* The child inherits its two handles and no other, and is in the job before it runs. */
static DWORD spawn(Link *link, Program *program, HANDLE theirs) {
    HANDLE handed[] = {theirs, link->complaints};
    STARTUPINFOEXW how = {.StartupInfo = {.cb = sizeof how,
                                          .dwFlags = STARTF_USESTDHANDLES,
                                          .hStdInput = theirs,
                                          .hStdOutput = theirs,
                                          .hStdError = link->complaints}};
    SIZE_T size = 0;
    InitializeProcThreadAttributeList(NULL, 1, 0, &size);
    LPPROC_THREAD_ATTRIBUTE_LIST list = how.lpAttributeList = malloc(size);
    if (!list || !InitializeProcThreadAttributeList(list, 1, 0, &size)) {
        free(list);
        return ERROR_NOT_ENOUGH_MEMORY;
    }
    PROCESS_INFORMATION child;
    DWORD cause = 0, flags = CREATE_SUSPENDED | CREATE_NO_WINDOW | EXTENDED_STARTUPINFO_PRESENT;
    if (UpdateProcThreadAttribute(list, 0, PROC_THREAD_ATTRIBUTE_HANDLE_LIST, handed, sizeof handed,
                                  NULL, NULL) &&
        CreateProcessW(program->path, program->line, NULL, NULL, TRUE, flags, NULL, NULL,
                       &how.StartupInfo, &child)) {
        AssignProcessToJobObject(link->job, link->child = child.hProcess);
        ResumeThread(child.hThread);
        close_any(child.hThread);
    } else {
        cause = GetLastError();
    }
    DeleteProcThreadAttributeList(list);
    free(list);
    return cause;
}

static int link_start(Link *link, const char *const *command, Reason why) {
    Program *program = calloc(1, sizeof *program);
    HANDLE theirs = NULL;
    *link = (Link){.socket = INVALID_SOCKET};
    DWORD cause = program ? find_program(program, command[0]) : ERROR_NOT_ENOUGH_MEMORY;
    cause = cause ? cause : write_command_line(program, command);
    cause = cause ? cause : make_pipe(link, &theirs);
    cause = cause ? cause : make_complaints(link);
    cause = cause ? cause : make_job(link);
    cause = cause ? cause : spawn(link, program, theirs);
    close_any(theirs);
    free(program);
    if (cause)
        link_close(link, NULL);
    describe(cause, why);
    return !cause;
}

static Transfer await_pipe(Link *link, OVERLAPPED *transfer, BOOL done, size_t *count,
                           int64_t deadline) {
    if (!done && GetLastError() != ERROR_IO_PENDING)
        return ENDED;
    int late = !done && WaitForSingleObject(link->moved, (DWORD)ms_until(deadline)) != WAIT_OBJECT_0;
    if (late)
        CancelIoEx(link->pipe, transfer);
    DWORD moved = 0;
    done = GetOverlappedResult(link->pipe, transfer, &moved, TRUE);
    *count = moved;
    return late ? LATE : done && moved ? MOVED : ENDED;
}

static int would_block(int moved) { return moved < 0 && WSAGetLastError() == WSAEWOULDBLOCK; }

static Transfer link_write(Link *link, const char *bytes, size_t size, size_t *count,
                           int64_t deadline) {
    int block = size < BLOCK_BYTES ? (int)size : BLOCK_BYTES, moved;
    if (link->pipe) {
        OVERLAPPED transfer = {.hEvent = link->moved};
        BOOL done = WriteFile(link->pipe, bytes, (DWORD)block, NULL, &transfer);
        return await_pipe(link, &transfer, done, count, deadline);
    }
    while (would_block(moved = send(link->socket, bytes, block, 0)))
        if (!becomes_ready(link->socket, 1, deadline) || !ms_until(deadline))
            return LATE;
    *count = (size_t)moved;
    return moved > 0 ? MOVED : ENDED;
}

static Transfer link_read(Link *link, char *bytes, size_t size, size_t *count, int64_t deadline) {
    if (link->pipe) {
        OVERLAPPED transfer = {.hEvent = link->moved};
        BOOL done = ReadFile(link->pipe, bytes, (DWORD)size, NULL, &transfer);
        return await_pipe(link, &transfer, done, count, deadline);
    }
    int moved;
    do {
        if (!becomes_ready(link->socket, 0, deadline))
            return LATE;
    } while (would_block(moved = recv(link->socket, bytes, (int)size, 0)));
    *count = (size_t)moved;
    return moved > 0 ? MOVED : ENDED;
}

static void read_last_words(HANDLE file, Reason last_words) {
    char tail[LAST_WORDS_BYTES + 1];
    DWORD count = 0;
    if (SetFilePointer(file, -LAST_WORDS_BYTES, NULL, FILE_END) == INVALID_SET_FILE_POINTER)
        SetFilePointer(file, 0, NULL, FILE_BEGIN);
    ReadFile(file, tail, LAST_WORDS_BYTES, &count, NULL);
    explain(last_words, "%s", last_line(tail, count));
}

static void link_close(Link *link, char *last_words) {
    if (link->child) {
        TerminateJobObject(link->job, 1);
        TerminateProcess(link->child, 1); /* a host's own job may have kept it out of ours */
        WaitForSingleObject(link->child, PATIENCE_MS);
        if (last_words)
            read_last_words(link->complaints, last_words);
    }
    if (link->socket != INVALID_SOCKET) {
        closesocket(link->socket);
        WSACleanup();
    }
    close_any(link->pipe);
    close_any(link->moved);
    close_any(link->complaints);
    close_any(link->job);
    close_any(link->child);
}
