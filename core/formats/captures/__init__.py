"""Packet captures, from the file down to the messages that SoupBinTCP and MoldUDP64 carry."""
