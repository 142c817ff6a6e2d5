// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import "@openzeppelin/contracts/token/ERC721/ERC721.sol";
import "@openzeppelin/contracts/token/ERC1155/ERC1155.sol";
import "@openzeppelin/contracts/access/AccessControl.sol";

contract Coin is ERC20("Coin", "COIN") {
    function decimals() public pure override returns (uint8) { return 6; }
    function mint(address to, uint256 amount) external { _mint(to, amount); }
    function airdrop(address[] calldata to, uint256 amount) external {
        for (uint256 i; i < to.length; i++) _mint(to[i], amount);
    }
    function burn(address from, uint256 amount) external { _burn(from, amount); }
}

contract Collection is ERC721("Collection", "ART") {
    function mint(address to, uint256 id) external { _mint(to, id); }
}

contract Editions is ERC1155("") {
    function mint(address to, uint256 id, uint256 amount) external { _mint(to, id, amount, ""); }
}

contract Club is AccessControl {
    mapping(address => uint256) public staked;
    mapping(address => int128) public karma;
    address public chair;

    function stake(address member, uint256 amount) external { staked[member] = amount; }
    function rate(address member, int128 value) external { karma[member] = value; }
    function appoint(address member, bytes32 role) external { chair = member; _grantRole(role, member); }

    function weight(string calldata pool, address[] calldata members) external view returns (uint256, bool) {
        return (staked[members[0]] * bytes(pool).length, true);
    }

    /// Reverts for a stake of 13, and costs about 100,000 gas.
    function costly(address member) external view returns (uint256) {
        require(staked[member] != 13);
        for (uint256 start = gasleft(); start - gasleft() < 100_000; ) {}
        return staked[member];
    }
}

contract AcceptsAnything {
    function isValidSignature(bytes32, bytes calldata) external pure returns (bytes4) { return 0x1626ba7e; }
}

contract Echo {
    fallback(bytes calldata input) external returns (bytes memory) { return input; }
}

interface Registry {
    function resolver(bytes32 node) external view returns (address);
}

interface NameResolver {
    function name(bytes32 node) external view returns (string memory);
}

error OffchainLookup(address sender, string[] urls, bytes callData, bytes4 callbackFunction, bytes extraData);

/// Stands in for ENS's universal resolver, over the real registry and resolver. Unlike the real one it makes no
/// forward check, so that ours is what the tests see.
contract UniversalResolver {
    Registry registry;
    mapping(bytes32 => string[]) gateways;

    error ResolverNotFound(bytes name);

    function setRegistry(Registry value) external { registry = value; }
    function setGateways(bytes32 node, string[] memory urls) external { gateways[node] = urls; }

    function reverseWithGateways(bytes calldata account, uint256, string[] calldata)
        external view returns (string memory, address, address)
    {
        bytes memory label = new bytes(40);
        bytes16 digits = "0123456789abcdef";
        for (uint256 i; i < 20; i++) {
            label[2 * i] = digits[uint8(account[i]) >> 4];
            label[2 * i + 1] = digits[uint8(account[i]) & 15];
        }
        bytes32 node = child(child(child(0, "reverse"), "addr"), label);
        address resolver = registry.resolver(node);
        return (resolver == address(0) ? "" : NameResolver(resolver).name(node), address(0), resolver);
    }

    function resolveWithGateways(bytes calldata name, bytes calldata data, string[] calldata)
        external view returns (bytes memory, address)
    {
        bytes32 node = bytes32(data[4:36]);
        if (gateways[node].length > 0) {
            revert OffchainLookup(address(this), gateways[node], data, this.fromGateway.selector, "");
        }
        address resolver = registry.resolver(node);
        if (resolver == address(0)) revert ResolverNotFound(name);
        (, bytes memory result) = resolver.staticcall(data);
        return (result, resolver);
    }

    function fromGateway(bytes calldata response, bytes calldata) external pure returns (bytes memory, address) {
        return (response, address(0));
    }

    function child(bytes32 parent, bytes memory label) private pure returns (bytes32) {
        return keccak256(abi.encodePacked(parent, keccak256(label)));
    }
}
