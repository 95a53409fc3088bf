#include "integrity.h"

#include "../lanes/arithmetic.h"
#include "../numerics/crc.h"
#include "../numerics/tables.h"

#define SEALED 0x534F4B31u
#define TABLES_FAILED 0x534F4B58u

#define TABLE_WORDS ((uint32_t)(sizeof so_table / sizeof(uint32_t)))

/* The tables are checked once in this many cycles. */
#define SCRUB_CYCLES 8u
#define SLICE_WORDS ((TABLE_WORDS + SCRUB_CYCLES - 1u) / SCRUB_CYCLES)

static uint32_t config_crc(const so_monitor *monitor)
{
    return so_crc_of_words(monitor->backend, &monitor->config,
                           sizeof monitor->config / sizeof(uint32_t));
}

void so_seal(so_monitor *monitor)
{
    monitor->config_crc = config_crc(monitor);
    monitor->scrubbed_words = 0;
    monitor->scrub_crc = 0;
    monitor->ready = SEALED;
}

so_status so_check_call(const so_monitor *monitor, uint32_t neighbour)
{
    if (monitor == NULL) {
        return SO_ERROR_NULL;
    }
    if (monitor->ready != SEALED) {
        return monitor->ready == TABLES_FAILED ? SO_ERROR_TABLES : SO_ERROR_UNINITIALISED;
    }
    if (config_crc(monitor) != monitor->config_crc) {
        return SO_ERROR_DAMAGED;
    }
    if (!so_arithmetic_holds()) { /* a rounding mode can change, and each task has its own */
        return SO_ERROR_ARITHMETIC;
    }
    return neighbour < monitor->config.neighbours ? SO_OK : SO_ERROR_NEIGHBOUR;
}

so_status so_check_tables(void)
{
    return so_crc_of_words(0, &so_table, TABLE_WORDS) == so_table_crc ? SO_OK : SO_ERROR_TABLES;
}

so_status so_scrub_tables(so_monitor *monitor)
{
    const uint32_t done = monitor->scrubbed_words % TABLE_WORDS;
    const uint32_t count = TABLE_WORDS - done < SLICE_WORDS ? TABLE_WORDS - done : SLICE_WORDS;
    const uint8_t *slice = (const uint8_t *)&so_table + done * sizeof(uint32_t);
    monitor->scrub_crc = so_crc_of_words(done == 0 ? 0 : monitor->scrub_crc, slice, count);
    monitor->scrubbed_words = done + count;
    if (done + count == TABLE_WORDS && monitor->scrub_crc != so_table_crc) {
        monitor->ready = TABLES_FAILED;
        return SO_ERROR_TABLES;
    }
    return SO_OK;
}

so_status so_monitor_check(const so_monitor *monitor)
{
    const so_status status = so_check_tables();
    return status == SO_OK ? so_check_call(monitor, 0) : status;
}
