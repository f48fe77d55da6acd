include $(BR2_EXTERNAL_CATLED_PATH)/package/catled/catled.mk
