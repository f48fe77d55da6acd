/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef TESTBOARD_H
#define TESTBOARD_H

#include <linux/debugfs.h>
#include <linux/ktime.h>
#include <linux/platform_device.h>
#include <linux/pwm.h>
#include <linux/types.h>

/* guest/wires.py mirrors this enum and struct wire_event. */
enum wire_kind {
	WIRE_LINE,		/* unit: line; value: level */
	WIRE_SPI_SELECT,	/* unit: bus << 4 | chip select; value: level */
	WIRE_SPI_DATA,		/* unit: as above; value: Hz; data: MOSI */
	WIRE_I2C_WRITE,		/* unit: address; data: what was written */
	WIRE_I2C_READ,		/* unit: address; data: what was read */
	WIRE_I2C_NAK,		/* unit: address */
	WIRE_PWM,		/* unit: channel; value: period in ns; data: u32 ns high */
	WIRE_SUPPLY,		/* value: mV */
};

struct wire_event {
	u64 time_ns;		/* CLOCK_MONOTONIC */
	u32 value;
	u32 data_len;		/* bytes that follow this header */
	u8 kind;
	u8 unit;
	u8 rt_priority;		/* of the task behind the event; 0 if not real-time */
} __packed;

int wire_log_init(struct dentry *dir);
void wire_log(enum wire_kind kind, u8 unit, u32 value, const void *data, u32 data_len);

/* What a test can do to the next accesses of a device that may sleep. */
struct faults {
	u32 hang_ms;
	u32 failures;
};

struct dentry *faults_expose(struct faults *faults, const char *name, struct dentry *parent);
bool faults_strike(struct faults *faults);

/* By the log's own clock: udelay() can come out a little short. */
static inline void spin_until(ktime_t end)
{
	while (ktime_before(ktime_get(), end))
		barrier();
}

/* A platform driver and its devices. Unbinding one of them in sysfs unplugs it. */
struct part {
	struct platform_driver driver;
	unsigned int count;
	void (*expose)(struct dentry *dir);
};

extern struct part gpio_part, i2c_part, leds_part, pwm_part, spi_part, supply_part;

/* False while the board is being put together: a part that refuses then starts unplugged. */
extern bool board_assembled;

int pwm_add_controller(struct device *parent, unsigned int channels, const struct pwm_ops *ops);
int pwm_log(u8 unit, const struct pwm_state *state);

/* The tracks between the parts. */
bool supply_locked_out(void);
void gpio_set_power_good(bool good);
bool gpio_cat3626_enabled(void);
void cat3626_reset(void);
void spi_clear_chains(void);

#endif
