/* The storage, laid out so that a power cut at any moment leaves either the old state or the new.
 *
 *     | slots, a quarter | the ring of results, a quarter | assignments and fences, a half |
 *
 * Each slot has a copy of rd_memory, a CRC and a sequence number. A save goes to the next slot in turn, which spreads
 * the wear, and writes the sequence number last. The valid slot with the highest number counts.
 *
 * All else is written where the memory in force does not point, and only takes effect when a save points to it.
 */
#include "rd_internal.h"

enum { SLOT_SIZE = sizeof(rd_memory) + 3, MIN_SLOTS = 2, MAX_SLOTS = 64 };

/* Storage is read as it was written, so rd_memory must keep its layout. This fails to compile if its size changes. */
typedef char memory_keeps_its_size[sizeof(rd_memory) == 80 ? 1 : -1];

static uint8_t slot_count(const rd_rover *rover) {
    const unsigned fit = rover->config->board->storage_size / 4u / SLOT_SIZE;
    return (uint8_t)(fit < MIN_SLOTS ? MIN_SLOTS : fit > MAX_SLOTS ? MAX_SLOTS : fit);
}

static uint16_t slot_address(uint8_t slot) { return (uint16_t)(slot * (unsigned)SLOT_SIZE); }

static uint16_t results_address(const rd_rover *rover) { return slot_address(slot_count(rover)); }

static uint16_t content_address(const rd_rover *rover) { return (uint16_t)(results_address(rover) + rd_results_capacity(rover)); }

uint16_t rd_results_capacity(const rd_rover *rover) { return rover->config->board->storage_size / 4; }

/* Gives the address of a byte of the results, counted from the first byte of the oldest. */
uint16_t rd_result_address(const rd_rover *rover, uint16_t offset) {
    return (uint16_t)(results_address(rover) + (uint16_t)(rover->memory.results_start + offset) % rd_results_capacity(rover));
}

void rd_load(const rd_rover *rover, uint16_t address, uint8_t *to, size_t size) {
    for (size_t i = 0; i < size; i++) {
        to[i] = rover->config->board->load((uint16_t)(address + i));
    }
}

rd_location rd_load_location(const rd_rover *rover, uint16_t address) {
    uint8_t location[8];
    rd_load(rover, address, location, sizeof location);
    return rd_get_location(location);
}

/* Writes only the bytes that differ, to spare an EEPROM, and returns false if one does not read back. */
bool rd_store(rd_rover *rover, uint16_t address, const uint8_t *from, size_t size) {
    const rd_board *board = rover->config->board;
    for (size_t i = 0; i < size; i++, address++) {
        if (board->load(address) != from[i]) {
            board->store(address, from[i]);
            rd_drain_radio(rover);
        }
        if (board->load(address) != from[i]) {
            return false;
        }
    }
    return true;
}

/* The CRC also covers the storage's size and the rover's number, so that a rover starts afresh if either changes. */
static uint16_t slot_crc(const rd_rover *rover, uint8_t sequence) {
    uint8_t more[4] = {sequence, rover->config->number};
    rd_put16(more + 2, rover->config->board->storage_size);
    return rd_crc(rd_crc(RD_CRC_START, (const uint8_t *)&rover->memory, sizeof(rd_memory)), more, sizeof more);
}

/* Reads a slot into the rover's memory, and returns true if it is valid. */
static bool load_slot(rd_rover *rover, uint8_t slot, uint8_t *sequence) {
    uint8_t end[3];
    rd_load(rover, slot_address(slot), (uint8_t *)&rover->memory, sizeof(rd_memory));
    rd_load(rover, (uint16_t)(slot_address(slot) + sizeof(rd_memory)), end, sizeof end);
    *sequence = end[2];
    return rd_get16(end) == slot_crc(rover, *sequence);
}

/* Loads the newest valid slot. With none the memory is all zero, as that of a new rover. */
void rd_load_memory(rd_rover *rover) {
    bool found = false;
    for (uint8_t slot = 0; slot < slot_count(rover); slot++) {
        uint8_t sequence;
        if (load_slot(rover, slot, &sequence) && (!found || (uint8_t)(sequence - rover->sequence) < 128)) {
            found = true;
            rover->slot = slot;
            rover->sequence = sequence;
        }
    }
    if (!found || !load_slot(rover, rover->slot, &rover->sequence)) {
        memset(&rover->memory, 0, sizeof(rd_memory));
    }
}

static bool sync_storage(const rd_rover *rover) { return rover->config->board->sync == NULL || rover->config->board->sync(); }

/* Makes the changes to the rover's memory durable. If that fails it undoes them, and returns false. */
bool rd_save_memory(rd_rover *rover) {
    const uint8_t sequence = (uint8_t)(rover->sequence + 1);
    uint8_t end[3];
    *rd_put16(end, slot_crc(rover, sequence)) = sequence;

    /* A slot that has worn out is passed over. The one in force is never touched. */
    for (uint8_t step = 1; step < slot_count(rover); step++) {
        const uint8_t slot = (uint8_t)((rover->slot + step) % slot_count(rover));
        const uint16_t end_address = (uint16_t)(slot_address(slot) + sizeof(rd_memory));
        if (!rd_store(rover, slot_address(slot), (const uint8_t *)&rover->memory, sizeof(rd_memory)) ||
            !rd_store(rover, end_address, end, sizeof end)) {
            continue;
        }
        if (!sync_storage(rover)) {
            end[0] = (uint8_t)~end[0]; /* the slot is not durable, so it must not count */
            rd_store(rover, end_address, end, 1);
            break;
        }
        rover->slot = slot;
        rover->sequence = sequence;
        rd_read_clock(rover);
        return true;
    }
    rd_load_memory(rover);
    return false;
}

/* Reports whether so many bytes from an address lie in the content's part of the storage, and hold nothing in force. */
static bool is_free(const rd_rover *rover, uint16_t start, uint16_t size) {
    const rd_memory *memory = &rover->memory;
    const uint16_t end = (uint16_t)(start + size);
    const bool hits_queue = rd_has_mission(rover) && start < memory->queue_end && memory->queue_start < end;
    const bool hits_fence = memory->fence_start != memory->fence_end && start < memory->fence_end && memory->fence_start < end;
    return start >= content_address(rover) && start <= end && end <= rover->config->board->storage_size && !hits_queue && !hits_fence;
}

/* Finds room for a transfer beside the assignment and the fence in force, and gives its address, or zero.
 * Fences go to the top and assignments to the bottom, which keeps the free room in one piece. */
uint16_t rd_find_room(const rd_rover *rover, uint16_t size, bool for_fence) {
    const rd_memory *memory = &rover->memory;
    const uint16_t starts[] = {(uint16_t)(rover->config->board->storage_size - size), (uint16_t)(memory->fence_start - size),
                               content_address(rover), memory->queue_end, memory->fence_end};
    for (uint8_t i = for_fence ? 0 : 2; i < sizeof starts / sizeof *starts; i++) {
        if (is_free(rover, starts[i], size)) {
            return starts[i];
        }
    }
    return 0;
}
