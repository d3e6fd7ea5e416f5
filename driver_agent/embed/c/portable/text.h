/* Text that grows, reasons for people to read, and errors as they are on the wire. */
#ifndef DRIVER_AGENT_TEXT_H
#define DRIVER_AGENT_TEXT_H

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REASON_SIZE 2048

typedef char Reason[REASON_SIZE];

/* Once memory has run out it stays `failed`, so that one check after many additions will do. */
typedef struct {
    char *bytes;
    size_t length, room;
    int failed;
} Text;

static const char *text_of(const Text *text) { return text->bytes ? text->bytes : ""; }

static void add_bytes(Text *text, const char *bytes, size_t count) {
    if (!text->failed && text->length + count >= text->room) {
        text->room = 2 * (text->length + count) + 256;
        char *larger = realloc(text->bytes, text->room);
        text->failed = !larger;
        text->bytes = larger ? larger : text->bytes;
    }
    if (text->failed)
        return;
    memcpy(text->bytes + text->length, bytes, count);
    text->bytes[text->length += count] = 0;
}

static void add(Text *text, const char *more) { add_bytes(text, more, strlen(more)); }

/* JSON and XML both take a lone carriage return for what a line feed meant. */
static void add_on_one_line(Text *text, const char *more) {
    for (const char *end; (end = strchr(more, '\n')); more = end + 1) {
        add_bytes(text, more, (size_t)(end - more));
        if (end == more || end[-1] != '\r')
            add(text, "\r");
    }
    add(text, more);
}

static int starts_with(const char *text, const char *start) {
    return !strncmp(text, start, strlen(start));
}

static const char *after_space(const char *text) { return text + strspn(text, " \t\r\n"); }

static int is_xml(const char *message) {
    return *after_space(message + (starts_with(message, "\xEF\xBB\xBF") ? 3 : 0)) == '<';
}

/* The bytes of the UTF-8 character here, or 0 if there is none. */
static size_t character_size(const char *text) {
    const unsigned char *at = (const unsigned char *)text;
    if (*at < 0x80)
        return 1;
    size_t size = *at < 0xC2 || *at > 0xF4 ? 0 : *at < 0xE0 ? 2 : *at < 0xF0 ? 3 : 4;
    int lowest = *at == 0xE0 ? 0xA0 : *at == 0xF0 ? 0x90 : 0x80;
    int highest = *at == 0xED ? 0x9F : *at == 0xF4 ? 0x8F : 0xBF;
    for (size_t k = 1; k < size; k++, lowest = 0x80, highest = 0xBF)
        if (at[k] < lowest || at[k] > highest)
            return 0;
    return size;
}

/* As snprintf, but whatever it quotes, the result is one line of UTF-8. */
static void explain(Reason reason, const char *format, ...) {
    va_list values;
    va_start(values, format);
    vsnprintf(reason, REASON_SIZE, format, values);
    va_end(values);
    for (size_t size; *reason; reason += size ? size : 1)
        if (!(size = character_size(reason)) || (unsigned char)*reason < ' ' || *reason == 0x7F)
            *reason = '?';
}

/* The last line that holds anything. It cuts `text` short. */
static const char *last_line(char *text, size_t length) {
    while (length && (unsigned char)text[length - 1] <= ' ')
        length--;
    text[length] = 0;
    while (length && text[length - 1] != '\n')
        length--;
    return text + length;
}

typedef struct {
    const char *start, *end, *special, *escapes[3];
} ErrorFormat;

static const ErrorFormat ERROR_FORMATS[2] = {
    {"{\"error\":\"", "\"}", "\"\\", {"\\\"", "\\\\"}},
    {"<Error>", "</Error>", "&<>", {"&amp;", "&lt;", "&gt;"}},
};

/* A reason has no control characters, here or from a hub, so those few escapes are all. */
static void add_error(Text *text, const char *reason, int in_xml) {
    const ErrorFormat *format = &ERROR_FORMATS[in_xml];
    add(text, format->start);
    for (; *reason; reason++) {
        const char *special = strchr(format->special, *reason);
        if (special)
            add(text, format->escapes[special - format->special]);
        else
            add_bytes(text, reason, 1);
    }
    add(text, format->end);
}

/* False if the answer is no error. */
static int read_error(const char *answer, Reason reason) {
    const ErrorFormat *format = &ERROR_FORMATS[is_xml(answer)];
    if (!starts_with(answer, format->start))
        return 0;
    Reason plain;
    size_t length = 0;
    answer += strlen(format->start);
    while (*answer && strcmp(answer, format->end) && length < REASON_SIZE - 1) {
        size_t k = 0;
        while (format->special[k] && !starts_with(answer, format->escapes[k]))
            k++;
        plain[length++] = format->special[k] ? format->special[k] : *answer;
        answer += format->special[k] ? strlen(format->escapes[k]) : 1;
    }
    plain[length] = 0;
    explain(reason, "%s", plain);
    return 1;
}

#endif
