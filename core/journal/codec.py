from ..schema.codec import decode as decode
from ..schema.codec import encode as encode
from ..schema.codec import last_trade_id as last_trade_id
from ..schema.codec import prefix as prefix
from ..schema.codec import requests_in as requests_in
