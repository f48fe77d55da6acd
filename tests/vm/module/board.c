// SPDX-License-Identifier: GPL-2.0-only
/*
 * A board that is not there: GPIO, SPI, I2C, PWM, LED and sensor devices that
 * log what happens on their wires, and misbehave when debugfs tells them to.
 */
#include <linux/delay.h>
#include <linux/module.h>

#include "board.h"

static struct part *const parts[] = {
	&gpio_part, &spi_part, &i2c_part, &pwm_part, &supply_part, &leds_part,
};

bool board_assembled;

struct dentry *faults_expose(struct faults *faults, const char *name, struct dentry *parent)
{
	struct dentry *dir = debugfs_create_dir(name, parent);

	debugfs_create_u32("hang_ms", 0600, dir, &faults->hang_ms);
	debugfs_create_u32("failures", 0600, dir, &faults->failures);
	return dir;
}

/* Sleep through a pending hang, then tell whether this access fails. */
bool faults_strike(struct faults *faults)
{
	u32 hang_ms = xchg(&faults->hang_ms, 0);

	if (hang_ms)
		msleep(hang_ms);
	if (!faults->failures)
		return false;
	faults->failures--;
	return true;
}

static int __init add_part(struct part *part, struct dentry *dir)
{
	int error = platform_driver_register(&part->driver);
	unsigned int id;

	for (id = 0; id < part->count && !error; id++)
		error = PTR_ERR_OR_ZERO(platform_device_register_simple(part->driver.driver.name,
									id, NULL, 0));
	if (part->expose)
		part->expose(dir);
	return error;
}

/* There is no way back, and so no module_exit(): the guest is thrown away after a run. */
static int __init board_init(void)
{
	struct dentry *dir = debugfs_create_dir(KBUILD_MODNAME, NULL);
	int error = wire_log_init(dir);
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(parts) && !error; i++)
		error = add_part(parts[i], dir);
	if (error)
		panic("testboard: cannot assemble the board: %d\n", error);
	board_assembled = true;
	return 0;
}
module_init(board_init);

MODULE_DESCRIPTION("Test board for catled");
MODULE_LICENSE("GPL");
