"""Futures, options and strategies. Articles are those of the Osaka 施行規則 from July 2013."""
