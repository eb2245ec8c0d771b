a('﷐x﷐y').
b('\xFDD0\\x10FFFE\x\xFDD0\\x10FFFE\y').
