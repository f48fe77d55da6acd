// SPDX-License-Identifier: GPL-2.0-only
/*
 * Two SPI controllers that know mode 0 only, each with a chain of shift
 * registers from MOSI to MISO. The first has a second chip select; the chain
 * has no select input, so it shifts on that device's traffic too.
 */
#include <linux/hrtimer.h>
#include <linux/sched.h>
#include <linux/sizes.h>
#include <linux/spi/spi.h>

#include "board.h"

#define BUS_COUNT 2
#define HISTORY_BYTES SZ_4K
#define BUSY_WAIT_MAX_NS (20 * NSEC_PER_USEC)

static struct bus {
	const char *name;
	u16 chip_selects;
	u32 number;		/* takes effect when next plugged in */
	u32 chain_bits;		/* 0: the cascade is broken, and MISO stays low */
	u32 gap_us;		/* spent before each transfer, with the clock still */
	u32 source_hz;		/* what the clock is divided from; 0: any rate is exact */
	struct faults faults;
	u8 history[HISTORY_BYTES];
	unsigned int bytes_sent;
} buses[BUS_COUNT] = {
	{ .name = "spi0", .number = 0, .chip_selects = 2 },
	{ .name = "spi1", .number = 1, .chip_selects = 1 },
};

void spi_clear_chains(void)
{
	struct bus *bus;

	for (bus = buses; bus < buses + BUS_COUNT; bus++)
		memset(bus->history, 0, sizeof(bus->history));
}

/* A shift register is a delay line: what comes out went in chain_bits ago. */
static u8 shift_byte(struct bus *bus, u8 in)
{
	unsigned int then = bus->bytes_sent - bus->chain_bits / 8;
	u16 window;

	bus->history[bus->bytes_sent++ % HISTORY_BYTES] = in;
	window = bus->history[(then - 1) % HISTORY_BYTES] << 8 | bus->history[then % HISTORY_BYTES];
	return bus->chain_bits ? window >> bus->chain_bits % 8 : 0;
}

/* Like a real controller: poll through a short transfer, sleep through a long one. */
static void wait_until(ktime_t end)
{
	if (ktime_sub(end, ktime_get()) > BUSY_WAIT_MAX_NS) {
		set_current_state(TASK_UNINTERRUPTIBLE);
		schedule_hrtimeout(&end, HRTIMER_MODE_ABS);
	}
	spin_until(end);
}

/* As on a Raspberry Pi, the divisor is even, and the clock never faster than was asked. */
static u32 clock_hz(struct bus *bus, u32 asked_hz)
{
	if (!bus->source_hz)
		return asked_hz;
	return bus->source_hz / round_up(DIV_ROUND_UP(bus->source_hz, asked_hz), 2);
}

static u8 unit_of(struct spi_device *spi)
{
	return (uintptr_t)spi->controller_data;
}

static void bus_set_cs(struct spi_device *spi, bool level)
{
	wire_log(WIRE_SPI_SELECT, unit_of(spi), level, NULL, 0);
}

static int bus_transfer(struct spi_controller *controller, struct spi_device *spi,
			struct spi_transfer *transfer)
{
	struct bus *bus = spi_controller_get_devdata(controller);
	const u8 *mosi = transfer->tx_buf;
	u8 *miso = transfer->rx_buf;
	u32 hz = clock_hz(bus, transfer->speed_hz);
	bool powered;
	unsigned int i;
	ktime_t end;

	if (faults_strike(&bus->faults))
		return -EIO;

	if (bus->gap_us)
		spin_until(ktime_add_us(ktime_get(), bus->gap_us));
	transfer->effective_speed_hz = hz;
	end = ktime_add_ns(ktime_get(), div_u64(8ULL * NSEC_PER_SEC * transfer->len, hz));
	wire_log(WIRE_SPI_DATA, unit_of(spi), hz, mosi, transfer->len);
	powered = !supply_locked_out();
	for (i = 0; i < transfer->len; i++) {
		u8 out = powered ? shift_byte(bus, mosi[i]) : 0;

		if (miso)
			miso[i] = out;
	}
	wait_until(end);
	return 0;
}

/* What gpio-74x164 needs to know, once a test binds it to the second bus's device. */
static const struct property_entry two_registers[] = {
	PROPERTY_ENTRY_U32("registers-number", 2), {}
};
static const struct software_node chain_node = { .properties = two_registers };

static int spi_probe(struct platform_device *pdev)
{
	struct spi_controller *controller = __devm_spi_alloc_controller(&pdev->dev, 0, false);
	struct bus *bus = &buses[pdev->id];
	uintptr_t select;
	int error;

	if (!controller)
		return -ENOMEM;

	spi_controller_set_devdata(controller, bus);
	controller->bus_num = bus->number;
	controller->num_chipselect = bus->chip_selects;
	controller->bits_per_word_mask = SPI_BPW_MASK(8);
	controller->flags = SPI_CONTROLLER_MUST_TX;
	controller->set_cs = bus_set_cs;
	controller->transfer_one = bus_transfer;
	error = devm_spi_register_controller(&pdev->dev, controller);
	if (error)
		return error;

	for (select = 0; select < bus->chip_selects; select++) {
		struct spi_board_info info = {
			.modalias = "dh2228fv",	/* one of the names that spidev binds to */
			.max_speed_hz = 50000000,
			.chip_select = select,
			.controller_data = (void *)(pdev->id << 4 | select),
			.swnode = pdev->id ? &chain_node : NULL,
		};

		if (!spi_new_device(controller, &info))
			return -ENODEV;
	}
	return 0;
}

static void spi_expose(struct dentry *parent)
{
	struct bus *bus;

	for (bus = buses; bus < buses + BUS_COUNT; bus++) {
		struct dentry *dir = faults_expose(&bus->faults, bus->name, parent);

		debugfs_create_u32("number", 0600, dir, &bus->number);
		debugfs_create_u32("chain_bits", 0600, dir, &bus->chain_bits);
		debugfs_create_u32("gap_us", 0600, dir, &bus->gap_us);
		debugfs_create_u32("source_hz", 0600, dir, &bus->source_hz);
	}
}

struct part spi_part = {
	.driver = { .probe = spi_probe, .driver.name = "testboard-spi" },
	.count = BUS_COUNT,
	.expose = spi_expose,
};
