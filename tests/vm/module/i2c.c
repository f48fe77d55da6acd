// SPDX-License-Identifier: GPL-2.0-only
/*
 * An I2C adapter with a CAT3626 on it. Wherever the datasheet is silent, the
 * chip does what suits a driver least: it is mute while EN is low, forgets its
 * registers, wakes up set to 32 mA, and reads its unused bits as ones.
 *
 * The bus also has a BH1750 and an LM75, for the kernel's own drivers.
 */
#include <linux/delay.h>
#include <linux/i2c.h>

#include "board.h"

#define CAT3626_ADDRESS 0x66
#define CAT3626_UNUSED_BITS 0xc0
#define BH1750_ADDRESS 0x23
#define LM75_ADDRESS 0x48
#define BYTE_TIME_US 23		/* nine clocks at 400 kHz */

enum { REG_A, REG_B, REG_C, REG_EN, REG_COUNT };

static u8 registers[REG_COUNT];
static u8 selected;
static u32 bus_number = 7;	/* takes effect when next plugged in */
static struct faults faults;
static u16 bh1750_counts;	/* 1.2 to a lux */
static u16 lm75_word;		/* 256 to a degree */

void cat3626_reset(void)
{
	registers[REG_A] = registers[REG_B] = registers[REG_C] = 0x3f;
	registers[REG_EN] = 0;
}

/* Returns whether the chip acknowledged. */
static bool cat3626_take(struct i2c_msg *message)
{
	if (message->addr != CAT3626_ADDRESS || !gpio_cat3626_enabled() || supply_locked_out())
		return false;

	if (message->flags & I2C_M_RD) {
		memset(message->buf, registers[selected] | CAT3626_UNUSED_BITS, message->len);
		return true;
	}
	if (message->len > 2 || (message->len && message->buf[0] >= REG_COUNT))
		return false;
	if (message->len >= 1)
		selected = message->buf[0];
	if (message->len == 2)
		registers[selected] = message->buf[1];
	return true;
}

/* Both take any command, and answer any read with their measurement, high byte first. */
static bool sensor_take(struct i2c_msg *message)
{
	__be16 answer = cpu_to_be16(message->addr == BH1750_ADDRESS ? bh1750_counts : lm75_word);

	if (message->addr != BH1750_ADDRESS && message->addr != LM75_ADDRESS)
		return false;
	if (message->flags & I2C_M_RD)
		memcpy(message->buf, &answer, min_t(size_t, message->len, sizeof(answer)));
	return true;
}

static int adapter_transfer(struct i2c_adapter *adapter, struct i2c_msg *messages, int count)
{
	bool refused = faults_strike(&faults);
	struct i2c_msg *message;

	for (message = messages; message < messages + count; message++) {
		fsleep((1 + message->len) * BYTE_TIME_US);
		if (!refused && sensor_take(message))
			continue;
		if (refused || !cat3626_take(message)) {
			wire_log(WIRE_I2C_NAK, message->addr, 0, NULL, 0);
			return -ENXIO;
		}
		wire_log(message->flags & I2C_M_RD ? WIRE_I2C_READ : WIRE_I2C_WRITE,
			 message->addr, 0, message->buf, message->len);
	}
	return count;
}

static u32 adapter_functionality(struct i2c_adapter *adapter)
{
	return I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;
}

static const struct i2c_algorithm algorithm = {
	.master_xfer = adapter_transfer,
	.functionality = adapter_functionality,
};

static void remove_adapter(void *adapter)
{
	i2c_del_adapter(adapter);
}

static int i2c_probe(struct platform_device *pdev)
{
	struct i2c_adapter *adapter = devm_kzalloc(&pdev->dev, sizeof(*adapter), GFP_KERNEL);

	if (!adapter)
		return -ENOMEM;

	strscpy(adapter->name, "testboard", sizeof(adapter->name));
	adapter->owner = THIS_MODULE;
	adapter->algo = &algorithm;
	adapter->dev.parent = &pdev->dev;
	adapter->nr = bus_number;
	return i2c_add_numbered_adapter(adapter) ?:
	       devm_add_action_or_reset(&pdev->dev, remove_adapter, adapter);
}

static void i2c_expose(struct dentry *parent)
{
	struct dentry *dir = faults_expose(&faults, "i2c", parent);

	debugfs_create_u32("number", 0600, dir, &bus_number);
	debugfs_create_u16("bh1750_counts", 0600, dir, &bh1750_counts);
	debugfs_create_u16("lm75_word", 0600, dir, &lm75_word);
}

struct part i2c_part = {
	.driver = { .probe = i2c_probe, .driver.name = "testboard-i2c" },
	.count = 1,
	.expose = i2c_expose,
};
